"""What a cruise puts in doubt: a taper that is another species', and defect against a volume."""

from collections.abc import Iterable

from .markets.market import Market
from .mix import Mix
from .remarks import Kind, Remark
from .trees.built_in_tapers import ill_suited, made_for
from .trees.species import species_of
from .trees.stand import Stand


def taper_remarks(stand: Stand, market: Market, site: str = "") -> list[Remark]:
    if not stand.inventory:
        return []
    taper, species = stand.inventory.taper, {tree.species for tree in stand.inventory.classes}
    found = ill_suited(taper, species)
    taken = market.species_named("").name  # which trees with no species are then taken for
    kind = made_for(taper, "")
    if "" in species and taken and kind and kind != species_of(taken):
        found[kind] = [*(name for name in found.get(kind, ()) if name), taken]
    return [Remark(Kind.WRONG_TAPER, site, names=(kind, *names)) for kind, names in found.items()]


def defect_remarks(mix: Mix, stands: Iterable[Stand]) -> list[Remark]:
    """A least volume is held as a head measures it, but the mill will deduct the defect."""
    sound = min((own.net_volume_m3 / own.volume_m3 for own in stands if own.has_defect), default=1)
    short = [
        own.label
        for own in mix.constraints
        if own.met and own.constraint.is_volume and own.constraint.sign > 0
        if sound < 1 and (own.actual or 0) * sound < own.constraint.limit
    ]
    return [Remark(Kind.DEFECT, count=1 - sound, names=tuple(short))] if short else []
