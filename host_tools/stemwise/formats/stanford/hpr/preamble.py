"""What an .hpr defines before its stems: the machine, its species, its products and the object."""

from collections.abc import Iterable

from stemwise_link.limits import MAX_QUALITY

from ....model.markets.market import Species
from ....model.trees.bark import dbh_sample
from ..bark import add_bark
from ..xml_reader import Element
from ..xml_writer import OPEN, add, fill, message, now
from .reader import SIMULATED_MACHINE, UNNAMED_SPECIES
from .stem_writer import UNCLASSIFIED


def _add_species(machine: Element, key: int, species: Species) -> None:
    name = species.name or UNNAMED_SPECIES
    group = fill(
        add(machine, "SpeciesGroupDefinition"),
        SpeciesGroupModificationDate=now(),
        SpeciesGroupUserID=species.user_id or name,
        SpeciesGroupName=name,
    )
    add(group, "DBHHeight", dbh_sample(species.bark) * 10, **OPEN)
    grades = fill(add(group, "Grades", **OPEN), StartGrade=species.start_grade or 1)
    for quality in range(1, MAX_QUALITY + 1):
        fill(add(grades, "Grade"), GradeNumber=quality)
    add_bark(group, species.bark)
    add(group, "SpeciesGroupKey", key)


class Preamble:
    """Call its methods in the order in which they stand here, which is the schema's."""

    def __init__(self, machine_key: str, simulated: bool, currency: str) -> None:
        self.root = message("HarvestedProduction", "hpr", currency)
        self._machine = fill(
            add(self.root, "Machine", machineCategory="Harvester"),
            MachineKey=machine_key,
            MachineUserID=SIMULATED_MACHINE if simulated else "",
            MachineOwnerID="",
            MachineApplicationVersion="",
            MachineBaseManufacturer="",
            MachineBaseModel="",
            MachineOwner=None,
            LoggingContractor=None,
        )
        fill(add(self._machine, "OperatorDefinition"), OperatorKey=1, OperatorUserID="")

    def add_species(self, species: Iterable[Species]) -> dict[str, int]:
        """Each once. Returns their keys by name."""
        keys: dict[str, int] = {}
        for own in species:
            if own.name not in keys:
                keys[own.name] = len(keys) + 1
                _add_species(self._machine, keys[own.name], own)
        return keys

    def add_product(self, key: int) -> Element:
        """Returns the element for its definition."""
        return fill(add(self._machine, "ProductDefinition"), ProductKey=key)

    def add_object(self, key: int, name: str) -> None:
        waste = add(self.add_product(UNCLASSIFIED), "UnclassifiedProductDefinition")
        fill(waste, ProductName="Unclassified")
        fill(
            add(self._machine, "ObjectDefinition"),
            ObjectUserID=name,
            ObjectModificationDate=now(),
            ForestCertification="Not known",
            ObjectKey=key,
            StartDate=now(),
        )
