"""The curves that are known by name."""

import functools
from dataclasses import astuple, replace

import stemwise_data

from ...model.trees.taper_curves import KOZAK_1988, POWERS, RADIATA, Curve, Taper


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
