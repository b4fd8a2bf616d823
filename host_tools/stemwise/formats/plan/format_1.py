"""A plan of format 1 keeps the arithmetic that it was made with, and says where that is wrong.

Its rules, its bound and its steering all rest on that arithmetic, so they cannot be mended alone.
"""

from dataclasses import replace

from stemwise_head.bucking.scales import JAS, JAS_WHOLE_METRES

from ...model.markets.market import Market
from ...model.wording import listed
from .schema import PlanKeys

_UNNAMED = "(unnamed)"


def from_format_1(keys: PlanKeys, market: Market) -> Market:
    """Changes `keys` in place, and returns the market as the plan understood it."""
    notes = keys.solution.notes
    low = [kind for kind in market.logs if kind.scale == JAS and not kind.whole_metres_suffice]
    if low:
        logs = (replace(k, scale=JAS_WHOLE_METRES) if k in low else k for k in market.logs)
        market = replace(market, logs=tuple(logs))
        notes.append(
            "This plan takes JAS lengths in whole metres, so its volumes and values are too low "
            f"for {listed([kind.name for kind in low])}. Plan again to put them right."
        )
    unnamed = [row for row in keys.stand.classes if not row.species]
    measured = [row for row in keys.stand.stems if not row.species]
    if (unnamed or measured) and len(market.species) == 1 and market.lacks(_UNNAMED):
        for tree in unnamed:
            tree.species = _UNNAMED
        for stem in measured:
            stem.species = _UNNAMED
        notes.append(
            f"This plan does not take its trees for {market.species[0].name}, so it deducts no "
            "bark and cuts none of that species' own log types. Plan again to put that right."
        )
    return market
