"""Keeps imported products with their market, each as a .pin of version 3.1 would have it."""

from copy import deepcopy
from typing import Any

from lxml import etree

from ....model.markets.market import Market
from ....model.messages import ANY, note, say
from ....model.wording import listed
from ...market.imported import OriginalProduct, pack
from ...market.schema import MAX_MARKET_BYTES
from ...market.writer import market_toml
from ..hpr.reader import UNNAMED_SPECIES
from ..xml_reader import NAMESPACE, Element, find, local, tag, text
from ..xml_writer import add
from .product_writer import species_id

_ROOM_FOR_EDITS_BYTES = 200_000  # and for the comments and the tables' own keys
_REQUIRED = """
    ProductName ModificationDate DiameterDefinition LengthDefinition PriceDefinition ManualFreeBuck
    TopLogFreeBuck ProductCondition PermittedGradesDefinition LengthDistributionDefinition
    LimitationDefinition ProductMatrixes
"""
_OPTIONAL = """
    ProductDefinition ProductUserID ClassifiedProductDefinition SpeciesGroupUserID
    ProductInfo ProductVersion ProductBuyer ProductClass LoggingOrganisation ProductDestination
    ProductGroupName StemTypeCode Extension ProductPresentationOrder ProductDescription
    ProductCreationDate LongLogButtHeight ContactInformation District Team FirstName LastName
    Address Street City Province Country Phone Fax Email BusinessName BusinessID
    DiameterClasses DiameterClass DiameterClassLowerLimit DiameterClassName DiameterClassMAX
    DiameterClassAdjustment DiameterUnderBark DiameterMINTop DiameterMAXButt DiameterTopPosition
    LengthClassAdjustment LengthClass LengthClassLowerLimit LengthClassMargin LengthClassMAX
    LongTimberDefinition LongLogButtMIN LongLogButtMAX
    VolumeDiameterAdjustment VolumeDiameterCategory VolumeLengthCategory VolumeUnderBark
    CuttingWindowDefinition LowerLengthLimit UpperLengthLimit
    PermittedGradeNumber GradeToleranceTop GradeToleranceButt
    DistributionAllowed DistributionCategory MAXDeviation DistributionWithinProduct
    LimitationCategory LimitationResult
    ProductMatrixItem Price Distribution Limitation BuckingCriteria LogColorMarking
    Color1 Color2 Color3
"""
_IN_3_1 = {tag(name) for name in (_REQUIRED + _OPTIONAL).split()}


def _drop_later_parts(element: Element) -> set[str]:
    """Returns their names. An extension may hold anything."""
    dropped = set()
    for child in list(element.iterchildren(etree.Element)):
        if child.tag not in _IN_3_1:
            dropped.add(local(child))
            element.remove(child)
        elif len(child) and local(child) != "Extension":
            dropped |= _drop_later_parts(child)
    return dropped


class Originals:
    def __init__(self) -> None:
        self._species_ids: dict[str, Element] = {}  # by SpeciesGroupKey
        # By the identity of a log type's table, whose name and keys are not yet final
        self._products: dict[int, dict[str, OriginalProduct]] = {}
        self._count = 0

    def add_species(self, definition: Element) -> None:
        if text(definition, "SpeciesGroupUserID"):
            user_id = deepcopy(find(definition, "SpeciesGroupUserID"))
            self._species_ids[text(definition, "SpeciesGroupKey")] = user_id

    def add(self, table: dict[str, Any], definition: Element, species: str) -> list[str]:
        """Returns remarks on what cannot be kept."""
        body = find(definition, "ClassifiedProductDefinition")
        lacking = [name for name in _REQUIRED.split() if find(body, name) is None]
        if not (user_id := text(definition, ".//ProductUserID")):
            lacking = ["ProductUserID"]
        if lacking:
            return [f"it has no {lacking[0]}, so a .pin cannot send it back as it came"]
        namespaces: Any = {None: NAMESPACE}
        kept = etree.Element(tag("ProductDefinition"), nsmap=namespaces)
        kept.extend([find(definition, ".//ProductUserID"), body])
        if (key := find(body, "SpeciesGroupKey")) is not None:
            if (known := self._species_ids.get(text(key, "."))) is not None:
                body.append(deepcopy(known))
            body.remove(key)
        if find(body, "SpeciesGroupUserID") is None:
            add(body, "SpeciesGroupUserID", species or UNNAMED_SPECIES)
        dropped = sorted(_drop_later_parts(kept))
        etree.cleanup_namespaces(kept)
        self._count += 1
        self._products.setdefault(id(table), {})[user_id] = OriginalProduct(
            user_id=user_id, place=self._count, xml=etree.tostring(kept, encoding="unicode")
        )
        return [f"a .pin of version 3.1 has no place for its {listed(dropped)}"] if dropped else []

    def pack_into(self, document: dict[str, Any], market: Market) -> list[str]:
        """Adds the [[imported]] tables to the document of that market. Returns notes."""
        room = MAX_MARKET_BYTES - _ROOM_FOR_EDITS_BYTES - len(market_toml(market).encode())
        notes: list[str] = []
        tables = document["log"] + document["by_hand"]
        for table, kind in zip(tables, market.logs + market.by_hand, strict=True):
            if products := list(self._products.get(id(table), {}).values()):
                species = species_id(market, kind.species[0] if kind.species else UNNAMED_SPECIES)
                packed = pack(table, species, market.max_distribution_loss, products)
                if len(packed) > room:
                    notes.append(
                        note(
                            f"{kind.name}: the market has no room for the product as it came, so a "
                            ".pin cannot send it back.",
                            say("imports fewer products", species=ANY),
                        )
                    )
                    continue
                room -= len(packed)
                table["imported"] = kind.name
                document.setdefault("imported", []).append({"name": kind.name, "packed": packed})
        return notes
