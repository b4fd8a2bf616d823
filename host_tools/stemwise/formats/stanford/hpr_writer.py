"""A job's production as a StanForD 2010 .hpr."""

from datetime import datetime

import numpy as np
from stemwise_head.bucking.bark import BARK_FUNCTIONS, BREAST_SAMPLE, PINE, ZACCO
from stemwise_link.limits import MAX_QUALITY

from ...model.arrays import Ints
from ...model.constraints import CL_PER_M3
from ...model.market import Species
from ...model.production import Production
from ...model.profiles import Profiles
from ...model.rules import open_rule
from ...model.stems import Stem
from .hpr_reader import SIMULATED_MACHINE, UNNAMED_SPECIES
from .pin_reader import BARK_NAMES
from .pin_writer import losses
from .product_writer import add_product
from .xml_reader import Element
from .xml_writer import OPEN, add, fill, message, now, to_text

_UNCLASSIFIED = 999_999
_BY_MACHINE = {"logMeasurementCategory": "Machine"}
_BATCH = 500


def _add_species(machine: Element, key: int, species: Species) -> None:
    name = species.name or UNNAMED_SPECIES
    group = fill(
        add(machine, "SpeciesGroupDefinition"),
        SpeciesGroupModificationDate=now(),
        SpeciesGroupUserID=species.user_id or name,
        SpeciesGroupName=name,
    )
    add(group, "DBHHeight", BREAST_SAMPLE * 10, **OPEN)
    grades = fill(add(group, "Grades", **OPEN), StartGrade=1)
    for quality in range(1, MAX_QUALITY + 1):
        fill(add(grades, "Grade"), GradeNumber=quality)
    function, first, second = species.bark
    category = BARK_NAMES[BARK_FUNCTIONS[function]]
    bark = add(group, "BarkFunction", barkFunctionCategory=category, **OPEN)
    if function == ZACCO:
        fill(
            add(bark, "SwedishZacco"), ConstantA=f"{first / 1e3:.3f}", FactorB=f"{second / 1e5:.5f}"
        )
    elif function == PINE and first:
        fill(add(bark, "Skogforsk2004ScotsPine"), Latitude=first / 100)
    add(group, "SpeciesGroupKey", key)


def _add_machine(root: Element, production: Production) -> Element:
    machine = add(root, "Machine", machineCategory="Harvester")
    fill(
        machine,
        MachineKey=production.machine,
        MachineUserID=SIMULATED_MACHINE if production.simulated else "",
        MachineOwnerID="",
        MachineApplicationVersion="",
        MachineBaseManufacturer="",
        MachineBaseModel="",
        MachineOwner=None,
        LoggingContractor=None,
    )
    fill(add(machine, "OperatorDefinition"), OperatorKey=1, OperatorUserID="")
    return machine


def _with_offset(time: datetime) -> str:
    """The harvester's clock is taken to be in the office's time zone."""
    return time.replace(tzinfo=datetime.now().astimezone().tzinfo).isoformat()


class _Writer:
    def __init__(self, production: Production) -> None:
        self._production = production
        self.root = message("HarvestedProduction", "hpr", production.order.market.currency)
        self._machine = machine = _add_machine(self.root, production)
        market = production.order.market
        names = [species.name for species in market.species]
        names += [market.species_named(s.stem.species).name for s in production.stems if s.stem]
        self._species = {name: key for key, name in enumerate(dict.fromkeys(names or [""]), 1)}
        for name, key in self._species.items():
            _add_species(machine, key, market.species_named(name))
        self._products: dict[tuple[int, str], int] = {}
        for number, kind in enumerate(market.logs):
            for name in kind.species or self._species:
                key = self._products[number, name] = len(self._products) + 1
                definition = fill(add(machine, "ProductDefinition"), ProductKey=key)
                product = add_product(definition, kind, open_rule(kind), market)
                fill(
                    product,
                    ProductUserID=f"stemwise:{name}:{kind.name}",
                    SpeciesGroupKey=self._species[name],
                )
        definition = fill(add(machine, "ProductDefinition"), ProductKey=_UNCLASSIFIED)
        fill(add(definition, "UnclassifiedProductDefinition"), ProductName="Unclassified")
        fill(
            add(machine, "ObjectDefinition"),
            ObjectUserID=market.name,
            ObjectModificationDate=now(),
            ForestCertification="Not known",
            ObjectKey=production.job,
            StartDate=now(),
        )
        self.first_log = np.searchsorted(production.logs.stem, np.arange(len(production.stems) + 1))
        self.waste = self.uncut = 0

    def add_stem(self, place: int, stem: Stem, solids: tuple[Ints, Ints]) -> None:
        """`solids`: the volume up to each sample, over and under bark."""
        production, logs = self._production, self._production.logs
        produced = production.stems[place]
        name = production.order.market.species_named(stem.species).name
        pieces = [(start, end, -1) for start, end, _ in produced.rejects]
        rows = range(self.first_log[place], self.first_log[place + 1])
        pieces += [(int(logs.start_cm[row]), int(logs.end_cm[row]), row) for row in rows]
        element = fill(
            add(self._machine, "Stem"),
            StemKey=produced.number,
            ObjectKey=production.job,
            SpeciesGroupKey=self._species[name],
            OperatorKey=1,
            **({"HarvestDate": _with_offset(produced.time)} if produced.time else {}),
            StemNumber=produced.number,
            ProcessingCategory="SingleTreeProcessing" if pieces else "SingleTreeFelling",
        )
        body = add(element, "SingleTreeProcessedStem" if pieces else "SingleTreeFelledStem")
        add(body, "DBH", stem.dbh_mm)
        add(body, "ReferenceDiameter", stem.dbh_mm, referenceDiameterHeight=BREAST_SAMPLE * 10)
        if not pieces:
            self.uncut += 1
            return
        for sample, quality in stem.qualities:
            add(add(body, "StemGrade"), "GradeValue", quality, gradeStartPosition=sample * 10)
        profile = add(body, "StemDiameters", diameterCategory="Over bark")
        fill(profile, DiameterMeasuredStartHeight=0, DiameterMeasuredEndHeight=stem.length_cm)
        for sample, mm in enumerate(stem.diameters_mm.tolist()):
            add(
                profile,
                "DiameterValue",
                mm,
                diameterPosition=sample * 10,
                diameterMeasurementCategory="Average",
            )
        # A log's start is the sum of the lengths before it, so waste must be written too.
        ends = [0, *sorted(end for _, end, _ in pieces)]
        kerf_cm = max(production.order.extra_cm, 0)  # which no harvester writes
        gaps = zip(ends, sorted(pieces), strict=False)
        waste = [(end, piece[0], -1) for end, piece in gaps if piece[0] > end + kerf_cm]
        self.waste += len(waste)
        heights = np.arange(len(stem.diameters_mm)) * 10
        for key, (start, end, row) in enumerate(sorted(pieces + waste), 1):
            product = self._products[int(logs.kind[row]), name] if row >= 0 else _UNCLASSIFIED
            log = fill(add(body, "Log"), LogKey=key, ProductKey=product)
            over, under = (
                np.diff(np.interp([start, end], heights, s[: len(heights)]))[0] / 1e6
                for s in solids
            )
            priced = logs.volume_cl[row] / CL_PER_M3 if row >= 0 else over
            for category, m3 in (("m3 (price)", priced), ("m3sob", over), ("m3sub", under)):
                add(log, "LogVolume", f"{m3:.5f}", logVolumeCategory=category, **_BY_MACHINE)
            fill(
                add(log, "CuttingCategory"),
                CuttingReason="Automatic" if row >= 0 else "Other manual",
            )
            measurement = add(log, "LogMeasurement", **_BY_MACHINE)
            top = (
                logs.top_mm[row] if row >= 0 else stem.diameters_mm[min(end, stem.length_cm) // 10]
            )
            add(measurement, "LogDiameter", top, logDiameterCategory="Top ob")
            add(measurement, "LogLength", end - start)


def harvested_production(production: Production) -> tuple[str, list[str]]:
    """The .hpr, and the account of what it cannot carry."""
    writer = _Writer(production)
    market = production.order.market
    measured = [(place, s.stem) for place, s in enumerate(production.stems) if s.stem]
    for first in range(0, len(measured), _BATCH):
        batch = measured[first : first + _BATCH]
        profiles = Profiles([stem for _, stem in batch], market)
        over, under = profiles.solid_cm3(False), profiles.solid_cm3(True)
        for column, (place, stem) in enumerate(batch):
            writer.add_stem(place, stem, (over[:, column], under[:, column]))
    account = [
        *production.notes,
        "A stem has the time that the harvester gave it, if any. The other dates are those of "
        "this export.",
        "The reason and the rule-set of each cut stay in logs.csv.",
        *losses(market),
    ]
    for count, what in (
        (len(production.stems) - len(measured), "Stems left out with their logs, as not measured"),
        (writer.uncut, "Stems that gave no logs, written as felled only"),
        (writer.waste, "Pieces of waste between logs, written as unclassified logs"),
    ):
        if count:
            account.append(f"{what}: {count:,}.")
    return to_text(writer.root), account
