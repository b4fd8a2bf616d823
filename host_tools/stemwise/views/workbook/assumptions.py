"""The sheet of what was assumed. To add a fact about a stand, yield it in `stand_facts`."""

from collections.abc import Iterable, Iterator, Mapping

from ...model.heads.head import Head
from ...model.markets.market import Market
from ...model.trees.stand import Inventory, Stand
from ...model.trees.taper_curves import Taper
from ...model.units import Units
from .sheets import texts
from .xlsx import Sheet, Value

Fact = tuple[str, Value]  # what it is, with the unit of any number; and the number or the text


def basis_of(stand: Stand, units: Units) -> tuple[str, float]:
    """How its figures are shown, and by what they are multiplied for that."""
    return (f"per {units.area_word}", units.ha) if stand.per_hectare else ("in the sample", 1.0)


def _curve(taper: Taper, species: str) -> str:
    if curve := taper.curve_for(species):
        bark, factor = "under" if curve.under_bark else "over", f", times {curve.factor:g}"
        figures = ", ".join(f"{own:g}" for own in curve.coefficients)
        return f"{curve.form}, {bark} bark: {figures}" + (factor if curve.factor != 1 else "")
    whose = "the default, for radiata pine" if taper.is_default_for(species) else "radiata"
    return f"{whose}: a = {taper.a:g}, b = {taper.b:g}, c = {taper.c:g}, e = {taper.e:g}"


def _shapes(inventory: Inventory, units: Units) -> Iterator[Fact]:
    for species in sorted({tree.species for tree in inventory.classes}):
        yield f"Taper of {species}" if species else "Taper", _curve(inventory.taper, species)
    yield f"Stump height ({units.length_unit})", inventory.taper.stump_m * 100 / units.cm


def stand_facts(stand: Stand, units: Units) -> Iterator[Fact]:
    basis, factor = basis_of(stand, units)
    yield "Read from", stand.name
    if not stand.per_hectare:
        yield "Area", f"Not known, so there are no figures for {units.an_area}."
    yield f"Trees {basis}", stand.trees * factor
    yield f"Mean DBH ({units.diameter_unit})", stand.mean_dbh_cm * 10 / units.mm
    volume = stand.volume_m3 * factor / units.m3
    yield f"Stem volume {basis} ({units.solid_unit}, over bark)", volume
    if stand.has_defect:
        net = stand.net_volume_m3 * factor / units.m3
        yield f"Stem volume {basis}, net of defect ({units.solid_unit}, over bark)", net
    if stand.inventory and (error := stand.sampling_error(stand.net_volumes_m3)) is not None:
        yield "Plots", stand.inventory.plots
        yield "Sampling error of the volume, at 95% (± %)", 100 * error
    if stand.inventory:
        yield from _shapes(stand.inventory, units)
    else:
        yield "Taper and stump", "None is assumed: the stems were measured."


def market_facts(market: Market) -> Iterator[Fact]:
    yield "Name", market.name
    for measure in market.measures:
        yield f"Scaled in {measure}", ", ".join(k.name for k in market.logs if k.measure == measure)


def head_facts(head: Head | None) -> Iterator[Fact]:
    if head:
        yield "Kerf (mm)", head.kerf_mm
        yield "Calibrated", "yes" if head.calibration else "no"


def as_facts(notes: Iterable[str]) -> list[Fact]:
    return [("Note", note) for note in notes]


def assumptions(subjects: Mapping[str, Iterable[Fact]]) -> Sheet:
    rows = [(subject, *fact) for subject, facts in subjects.items() for fact in facts]
    return Sheet("Assumptions", texts("Subject", "What", "Taken as"), rows)
