"""A stand: stems with weights, from an inventory and a taper curve or from measured stems."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from stemwise_head.bucking.bark import NONE
from stemwise_link.limits import MAX_QUALITY

from ..arrays import Floats, Ints
from ..markets.market import Market
from ..messages import InputError
from ..students_t import t_quantile
from ..units import METRIC, Units
from ..wording import counted, listed
from .bark import Bark, over_bark
from .profiles import Profiles
from .qualities import quality_name, spelled_as, with_those_of
from .species import same_species
from .stems import Stem
from .taper_curves import Taper

MAX_JOB_STEMS = 1_000_000


def check_job_stems(stems: float, source: str = "") -> None:
    if not 1 <= stems <= MAX_JOB_STEMS:
        raise InputError(f"{source}a job has from 1 to {MAX_JOB_STEMS:,} stems")


class Defect(NamedTuple):
    """The share of the wood between two heights from the ground that is not paid for."""

    from_m: float
    to_m: float
    share: float


@dataclass(frozen=True)
class StemClass:
    dbh_cm: float
    height_m: float
    quality: int  # at the butt
    trees: float
    species: str = ""
    sections: tuple[tuple[float, int], ...] = ()  # changes above it: (m from the ground, class)
    defects: tuple[Defect, ...] = ()
    by_plot: tuple[tuple[int, float], ...] = field(default=(), compare=False)  # its trees

    @property
    def qualities(self) -> tuple[int, ...]:
        return self.quality, *(quality for _, quality in self.sections)

    def renumbered(self, numbers: dict[int, int]) -> "StemClass":
        sections = tuple((from_m, numbers[quality]) for from_m, quality in self.sections)
        return replace(self, quality=numbers[self.quality], sections=sections)

    def stem(self, diameters_mm: Ints, stump_m: float) -> Stem:
        """A tree of this class with that profile. A change starts at the sample below it."""
        starts = {0: self.quality}
        for from_m, quality in self.sections:
            starts[max(0, int((from_m - stump_m) * 10 + 1e-9))] = quality
        qualities = [(0, starts.pop(0))]
        for sample, quality in starts.items():
            if sample < len(diameters_mm) - 1 and quality != qualities[-1][1]:
                qualities.append((sample, quality))
        return Stem(diameters_mm, tuple(qualities), self.species)


@dataclass(frozen=True)
class Inventory:
    classes: tuple[StemClass, ...]
    taper: Taper
    class_width_cm: float  # 0 for a tree list
    qualities: tuple[str, ...] = ()  # the names of the classes from 1, if it names them
    ranked: bool = False  # those names have an order, and so stand for numbers too
    barks: tuple[tuple[str, Bark], ...] = ()  # added to curves that are under bark
    plots: int = 0  # that were sampled, empty ones too; 0 if the trees' plots are not known
    units: Units = field(default=METRIC, compare=False)  # those of its table

    def stem(self, tree: StemClass, dbh_cm: float, height_m: float, fullness: float = 0.0) -> Stem:
        """One of that class, of this size."""
        diameters = self.taper.profile(dbh_cm, height_m, fullness, tree.species)
        if bark := dict(self.barks).get(tree.species):
            diameters = over_bark(bark, diameters)
        return tree.stem(diameters, self.taper.stump_m)

    @property
    def has_defect(self) -> bool:
        return any(tree.defects for tree in self.classes)

    @property
    def species_under_bark(self) -> list[str]:
        curves = {name: self.taper.curve_for(name) for name in {c.species for c in self.classes}}
        return sorted(name for name, curve in curves.items() if curve and curve.under_bark)

    def with_classes_of(self, market: Market, source: str) -> "Inventory":
        used = {q: quality_name(q, self.qualities) for c in self.classes for q in c.qualities}
        used = {q: spelled_as(name, market.qualities) for q, name in used.items()}
        known = {name.casefold() for name in market.qualities}
        if not self.qualities or known.isdisjoint(name.casefold() for name in used.values()):
            graded = any(
                len(kind.qualities) < MAX_QUALITY or len({f for _, f in kind.factors}) > 1
                for kind in market.logs
            )
            if self.qualities and graded and not self.ranked:
                has = f"has {listed(market.qualities)}" if known else "numbers its own"
                own = sorted(used.values(), key=lambda n: (n.casefold() != "pruned", n.casefold()))
                raise InputError(
                    f"has the quality classes {listed(own)}, but the "
                    f"market {has}; list their names, best first, at the market's top: "
                    f"qualities = {json.dumps(own, ensure_ascii=False)}",
                    at=source,
                )
            return self
        names = with_those_of(
            [*dict.fromkeys(used[q] for q in sorted(used))], market.qualities, source
        )
        places = {name.casefold(): number for number, name in enumerate(names, 1)}
        numbers = {quality: places[name.casefold()] for quality, name in used.items()}
        classes = tuple(tree.renumbered(numbers) for tree in self.classes)
        return replace(self, classes=classes, qualities=names, ranked=False)


@dataclass(frozen=True, eq=False)
class Stand:
    name: str
    stems: tuple[Stem, ...]
    weights: Floats  # trees a hectare; or, where the area is not known, trees in the sample
    per_hectare: bool = True
    inventory: Inventory | None = None
    notes: tuple[str, ...] = ()  # what the reader assumed or left out
    job_stems: int | None = None  # how many stems like these a job has; None: just these

    @classmethod
    def from_inventory(
        cls, name: str, inventory: Inventory, per_hectare: bool = True, notes: Sequence[str] = ()
    ) -> "Stand":
        stems = tuple(inventory.stem(c, c.dbh_cm, c.height_m) for c in inventory.classes)
        weights = np.array([c.trees for c in inventory.classes], dtype=float)
        return cls(name, stems, weights, per_hectare, inventory, tuple(notes))

    @classmethod
    def from_stems(
        cls,
        name: str,
        stems: Sequence[Stem],
        area_ha: float | None = None,
        notes: Sequence[str] = (),
    ) -> "Stand":
        weights = np.full(len(stems), 1 / (area_ha or 1))
        return cls(name, tuple(stems), weights, area_ha is not None, None, tuple(notes))

    def with_species_of(self, market: Market) -> "Stand":
        """A cruise's DF is the market's Douglas-fir."""
        known = sorted(
            {*(own.name for own in market.species), *(s for k in market.logs for s in k.species)}
        )
        names = {}
        for own in (
            sorted({tree.species for tree in self.inventory.classes}) if self.inventory else ()
        ):
            same = [name for name in known if same_species(name, own)]
            if len(same) == 1 and same[0].casefold() != own.casefold():
                names[own] = same[0]
        if not (self.inventory and names):
            return self
        classes = (
            replace(c, species=names.get(c.species, c.species)) for c in self.inventory.classes
        )
        taper = self.inventory.taper
        curves = (
            replace(
                c,
                species=(
                    *c.species,
                    *(new for old, new in names.items() if c.is_for(old) and not c.is_for(new)),
                ),
            )
            for c in taper.curves
        )
        inventory = replace(
            self.inventory, classes=(*classes,), taper=replace(taper, curves=(*curves,))
        )
        pairs = listed([f"{old} as {new}" for old, new in names.items()])
        notes = *self.notes, f"The cruise's species are taken as the market's: {pairs}."
        return replace(
            self, inventory=inventory, stems=Stand.from_inventory("", inventory).stems, notes=notes
        )

    def in_market(self, market: Market) -> "Stand":
        """With the market's numbers for its named classes, and its bark on curves that lack one."""
        if self.inventory is None:
            return self
        barks = (
            (name, market.species_named(name).bark) for name in self.inventory.species_under_bark
        )
        inventory = self.inventory.with_classes_of(market, self.name)
        inventory = replace(inventory, barks=tuple(own for own in barks if own[1][0] != NONE))
        if inventory == self.inventory:
            return self
        stems = Stand.from_inventory(self.name, inventory).stems
        return replace(self, inventory=inventory, stems=stems)

    def quality_names(self, market: Market) -> tuple[str, ...]:
        return (self.inventory.qualities if self.inventory else ()) or market.qualities

    @property
    def trees(self) -> float:
        return float(self.weights.sum())

    @property
    def jobs(self) -> float:
        """The share of a job that its trees are."""
        return self.trees / self.job_stems if self.job_stems else 1.0

    def needs(self, market: Market) -> Floats:
        """What the slacks of its logs must add up to."""
        return np.array([c.need(1.0, self.jobs) for c in market.constraints])

    @cached_property
    def dbh_mm(self) -> Ints:
        """Of each stem, by its profile."""
        return np.array([stem.dbh_mm for stem in self.stems])

    @property
    def mean_dbh_cm(self) -> float:
        classes = self.inventory.classes if self.inventory else ()
        dbh = [tree.dbh_cm for tree in classes] or [stem.dbh_mm / 10 for stem in self.stems]
        return float(np.average(dbh, weights=self.weights))

    @cached_property
    def volumes_m3(self) -> Floats:
        """Of each stem: solid and over bark, from the stump to the tip or the last measurement."""
        profiles = Profiles(self.stems, Market("", "", ()))
        volumes = profiles.solid_cm3(False)[profiles.last_cm // 10, np.arange(profiles.size)]
        return np.asarray(volumes / 1e6)

    @property
    def volume_m3(self) -> float:
        return float(self.volumes_m3 @ self.weights)

    @property
    def has_defect(self) -> bool:
        return bool(self.inventory and self.inventory.has_defect)

    def sound_share(self, place: int, start_cm: int = 0, end_cm: int | None = None) -> float:
        """Of the wood of that stem between those distances from its butt, what is not defect."""
        if not (self.inventory and (defects := self.inventory.classes[place].defects)):
            return 1.0
        diameters = self.stems[place].diameters_mm[start_cm // 10 : end_cm and end_cm // 10 + 1]
        wood = np.square(diameters[:-1], dtype=float) + np.square(diameters[1:], dtype=float)
        middles_m = (
            self.inventory.taper.stump_m + (start_cm // 10 + np.arange(len(wood)) + 0.5) / 10
        )
        lost = sum(
            own.share * wood[(middles_m >= own.from_m) & (middles_m < own.to_m)].sum()
            for own in defects
        )
        return float(1 - lost / (wood.sum() or 1))

    @cached_property
    def net_volumes_m3(self) -> Floats:
        return np.array([own * self.sound_share(n) for n, own in enumerate(self.volumes_m3)])

    @property
    def net_volume_m3(self) -> float:
        return float(self.net_volumes_m3 @ self.weights)

    def sampling_error(self, of_a_tree: Floats) -> float | None:
        """Half the 95% interval of the sum of a figure for each stem, as a share of that sum.

        The plots are taken as a simple random sample. None if they are not known.
        """
        if not (self.inventory and (plots := self.inventory.plots) > 1):
            return None
        totals = np.zeros(plots)
        for tree, figure in zip(self.inventory.classes, of_a_tree.tolist(), strict=True):
            for plot, trees in tree.by_plot:
                totals[plot] += trees * figure
        error = t_quantile(0.975, plots - 1) * totals.std(ddof=1) / np.sqrt(plots)
        return float(error / totals.mean()) if totals.mean() > 0 else None

    @property
    def basis(self) -> str:
        return (
            "per hectare"
            if self.per_hectare
            else f"for the sample of {counted(self.trees, 'stem')}"
        )

    def stem_label(self, index: int, market: Market) -> str:
        stem, units = self.stems[index], market.units
        if self.inventory:
            label = units.diameter(self.inventory.classes[index].dbh_cm * 10)
        else:
            label = f"#{index + 1}, {units.diameter(stem.dbh_mm, 0)}"
        qualities = "/".join(quality_name(q, self.quality_names(market)) for _, q in stem.qualities)
        return f"{stem.species} {label}, quality {qualities}".strip()
