"""Fits taper curves to measurements, and writes their file and their report."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, replace
from pathlib import Path

from ..analysis.taper_fitting import FITS, LEAST_POINTS, LEAST_TREES, fit_species
from ..formats.disk.overwriting import REPORT, TAPER, check_replaceable
from ..formats.disk.replacing import Drafts, check_apart
from ..formats.disk.text import read_bytes
from ..formats.harvest import is_harvest, read_harvest
from ..formats.options import StandOptions
from ..formats.tables.sheets import MAX_TABLE_BYTES
from ..formats.taper.file import taper_toml
from ..formats.taper.measurements import DIAMETER, from_stems, from_table
from ..model.messages import InputError, say
from ..model.trees.built_in_tapers import built_in
from ..model.trees.species import tree_kind
from ..model.trees.taper_curves import RADIATA, Curve, Taper
from ..model.trees.taper_fit import Measured, TaperFit
from ..model.wording import listed
from ..views.tapers import describe, taper_page
from .request import Request, Source, as_function
from .sources import production_at, stand_from


def _measured(
    path: Path, options: StandOptions, diameter: str | None, under_bark: bool
) -> Measured:
    if not (production_at(path) or is_harvest(path)):
        return from_table(
            read_bytes(path, MAX_TABLE_BYTES), str(path), options, diameter, under_bark
        )
    options.refuse_for_stems(str(path))
    if under_bark:
        raise InputError(
            "a harvester measures over bark", say("reads it so", under_bark=None), at=path
        )
    if production_at(path):
        return from_stems(stand_from(path, options).stems, options.curves.stump_m)
    cut = [own for own in read_harvest(path).stems if options.takes(own.species)]
    stems = [own.stem for own in cut if own.stem and not own.rebuilt]
    if not stems:
        which = f" of {options.species}" if options.species else ""
        raise InputError(f"has no stems{which} with a measured profile", at=path)
    return from_stems(stems, options.curves.stump_m)


def _built_in_for(species: str) -> dict[str, Curve]:
    names = (
        name for name in built_in() if name == RADIATA or name.endswith(f"-{tree_kind(species)}")
    )
    return {name: built_in()[name][0] for name in names}


def _fitted(measured: Measured, form: str | None, source: Source) -> TaperFit:
    fits, few, unlike = [], [], []
    for name, points in sorted(measured.by_species.items(), key=lambda item: -item[1].trees):
        others = {} if measured.under_bark else _built_in_for(name)
        if points.trees < LEAST_TREES or len(points) < LEAST_POINTS:
            few.append(name or "the trees")
        elif fit := fit_species(name, points, form, others):
            curve = replace(
                fit.chosen.curve, species=(name,) * bool(name), under_bark=measured.under_bark
            )
            fits.append(replace(fit, chosen=replace(fit.chosen, curve=curve), units=measured.units))
        else:
            unlike.append(name or "the trees")
    needs = f"a curve needs {LEAST_TREES} trees and {LEAST_POINTS} diameters"
    left = [f"Too little was measured of {listed(few)}: {needs}."] if few else []
    if unlike:
        left.append(f"No curve like a stem fits {listed(unlike)}; measure from butt to top.")
    if not fits:
        raise InputError(f"{' '.join(left) or 'has no stems to fit: ' + needs}", at=source)
    return TaperFit(tuple(fits), (*measured.notes, *left))


@dataclass(frozen=True)
class TaperRequest(Request[TaperFit]):
    """A curve for each species. The report goes beside `output`, unless `report` says where."""

    source: Source
    output: Source | None = None
    _: KW_ONLY
    report: Source | None = None
    form: str | None = None
    species: str | None = None
    under_bark: bool = False
    stump_m: float = 0.3
    sheet: str | None = None
    columns: Mapping[str, str] | None = None
    units: Mapping[str, str] | None = None
    force: bool = False

    def run(self) -> TaperFit:
        source, form = self.source, self.form
        if form is not None and form not in FITS:
            raise InputError(f"unknown form {form!r}; known: {', '.join(FITS)}")
        file = Path(self.output) if self.output else None
        page = Path(self.report) if self.report else file and file.with_suffix(".html")
        check_apart([source], file, page)
        for path, kind in ((file, TAPER), (page, REPORT)):
            if path:
                check_replaceable(path, kind, self.force)
        named = dict(self.columns or {})
        diameter = named.pop(DIAMETER, None)
        options = StandOptions(
            species=self.species,
            taper=Taper(stump_m=self.stump_m),
            sheet=self.sheet,
            columns=named,
            units=self.units or {},
        )
        made = _fitted(_measured(Path(source), options, diameter, self.under_bark), form, source)
        with Drafts(self.force) as drafts:
            if file:
                curves, about = (
                    [fit.chosen.curve for fit in made.fits],
                    list(map(describe, made.fits)),
                )
                drafts.write(file, taper_toml(curves, Path(source).name, about), TAPER)
            if page:
                drafts.write(page, taper_page(made, Path(source).resolve().name), REPORT)
        return replace(made, output=file, report=page)


fit_taper = as_function(TaperRequest, "fit_taper")
