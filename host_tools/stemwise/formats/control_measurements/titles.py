"""What the header of one column of control measurements says."""

from dataclasses import dataclass

from ...model.heads.control_measurements import DIAMETER, LENGTH
from ..inventory.titles import words_of
from ..inventory.vocabulary import LENGTH_UNITS

POSITION = "position"
JOB, STEM, LOG, MACHINE, CALIPER = "job", "stem", "log", "machine", "caliper"
QUANTITIES = (DIAMETER, LENGTH)
READINGS = {quantity: (f"{MACHINE}_{quantity}", f"{CALIPER}_{quantity}") for quantity in QUANTITIES}
CORRECTIONS = {quantity: f"{quantity}_correction" for quantity in QUANTITIES}
ROLES = (
    STEM,
    LOG,
    POSITION,
    *READINGS[DIAMETER],
    *READINGS[LENGTH],
    MACHINE,
    JOB,
    *CORRECTIONS.values(),
)
MM_IN = {"mm": 1.0, "cm": 10.0, "dm": 100.0, "m": 1000.0, "in": 25.4, "ft": 304.8}

# English, then Swedish, Norwegian and Finnish, as `words_of` spells them
_WORDS = {
    MACHINE: "machine harvester head sensor maskin skordare hogstmaskin kone moto m1",
    CALIPER: "caliper calliper calipers callipers calipered manual tape taped control true "
    "actual reference operator auditor klave klavad manuell kontroll sakset mittasakset m2",
    DIAMETER: "diameter diameters diam dia d dob dub sed lapimitta",
    LENGTH: "length lengths len l langd lengde pituus",
    POSITION: "position pos height distance along hojd hoyde posisjon korkeus",
    STEM: "stem tree stam stamme trad tre runko",
    LOG: "log piece stock stokk polkky",
    "number": "id no nr nro number num key name nummer",
    "error": "error diff difference deviation minus bias avvikelse avvik ero",
    "under bark": "ub dub under",
}
_MEANINGS = {word: meaning for meaning, words in _WORDS.items() for word in words.split()}
_LABELS = (STEM, LOG, MACHINE)
_QUANTITY_IN = {"mm": DIAMETER, "m": LENGTH, "ft": LENGTH}  # cm and inches serve for both


@dataclass(frozen=True)
class Column:
    index: int
    title: str
    role: str | None = None
    unit: str | None = None
    side: str | None = None  # who measured, even where it does not say what
    under_bark: bool = False

    def __str__(self) -> str:
        return f"{self.title!r:.60}" if self.title else f"#{self.index + 1}"


def quantity_named(text: str) -> str | None:
    meanings = [_MEANINGS.get(word) for word in words_of(text)]
    return meanings[0] if len(meanings) == 1 and meanings[0] in QUANTITIES else None


def _unit(words: list[str]) -> str | None:
    units = {LENGTH_UNITS[word] for word in words if word in LENGTH_UNITS}
    units = units - {"in"} or units  # "length in cm"
    return units.pop() if len(units) == 1 else None


def column_of(index: int, title: str) -> Column:
    words = words_of(title)
    said = {_MEANINGS.get(word) for word in words}
    unit = _unit(words)
    sides = [side for side in (MACHINE, CALIPER) if side in said]
    quantities = [quantity for quantity in QUANTITIES if quantity in said]
    labels = said - {"number"}
    role = side = None
    name = "_".join(word for word in words if word not in LENGTH_UNITS)
    if name in CORRECTIONS.values():
        role = name
    elif POSITION in said and not quantities:
        tree_height = "height" in words and {"tree", "total"} & set(words)
        role = None if tree_height or "top" in words else POSITION  # it counts from the butt
    elif labels == {STEM, CALIPER} and not unit:  # "control stem"
        role = STEM
    elif len(labels) == 1 and labels <= set(_LABELS) and not unit:
        role = labels.pop()
    elif len(sides) == 1 and "error" not in said and len(quantities) < len(QUANTITIES):
        side = sides[0]
        quantity = quantities[0] if quantities else _QUANTITY_IN.get(unit or "")
        role = f"{side}_{quantity}" if quantity else None
    return Column(index, title, role, unit, side, "under bark" in said)
