"""The taper curves that are known by name, and which species they were made for."""

import functools
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import astuple, replace

import stemwise_data

from .species import same_species, species_of
from .taper_curves import KOZAK_1988, POWERS, RADIATA, Curve, Taper


def _laasasenaho(row: dict[str, str]) -> Curve:
    terms = {float(key[1:]): float(own) for key, own in row.items() if key != "species"}
    return Curve(
        POWERS, tuple(terms.values()), powers=tuple(terms), from_top=True, through_dbh=True
    )


def _norwegian(row: dict[str, str]) -> Curve:
    return Curve(
        KOZAK_1988, tuple(float(row[key]) for key in (*(f"b{n}" for n in range(1, 9)), "p"))
    )


@functools.cache
def built_in() -> dict[str, tuple[Curve, ...]]:
    """A family's name stands for its curves of pine, spruce and birch."""
    named: dict[str, tuple[Curve, ...]] = {RADIATA: (Curve(RADIATA, astuple(Taper())[:4]),)}
    for family, table, curve_of in (
        ("laasasenaho", "taper-laasasenaho1982", _laasasenaho),
        ("norwegian", "taper-kozak1988-norway", _norwegian),
    ):
        curves = {row["species"]: curve_of(row) for row in stemwise_data.constants(table)}
        named[family] = tuple(replace(own, species=(name,)) for name, own in curves.items())
        named |= {f"{family}-{name}": (own,) for name, own in curves.items()}
    return named


def made_for(taper: Taper, species: str) -> str | None:
    """The species of the built-in curve that such trees get. None if it is the user's own."""
    curve = built_in()[RADIATA][0] if taper.is_default_for(species) else taper.curve_for(species)
    for name, (own, *others) in built_in().items():
        if curve and not others and replace(curve, species=()) == own:
            return name.rpartition("-")[2]
    return None


def ill_suited(taper: Taper, species: Iterable[str]) -> dict[str, list[str]]:
    """By the species that a curve was made for: the others that get it."""
    found = defaultdict(list)
    for name in sorted(set(species)):
        unnamed = not name and not (taper.curves and taper.is_default_for(name))
        # The user may know what a code stands for, where Stemwise does not.
        vouched = not species_of(name) and any(curve.is_for(name) for curve in taper.curves)
        if (
            (kind := made_for(taper, name))
            and species_of(name) != kind
            and not (unnamed or vouched)
        ):
            found[kind].append(name)
    return found


def for_codes(taper: Taper, species: Iterable[str]) -> Taper:
    """A curve for "Douglas-fir" is for a cruise's DF too."""
    lacking = [
        name for name in sorted(set(species)) if not any(c.is_for(name) for c in taper.curves)
    ]
    curves = []
    for curve in taper.curves:
        own = [name for name in lacking if any(same_species(name, s) for s in curve.species)]
        curves.append(replace(curve, species=(*curve.species, *own)))
        lacking = [name for name in lacking if name not in own]
    return replace(taper, curves=tuple(curves))
