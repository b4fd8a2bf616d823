"""What was assumed in putting a stand and a market together."""

from collections.abc import Iterator

from ..model.market import Market
from ..model.qualities import quality_name
from ..model.species import RADIATA, tree_kind
from ..model.stand import Stand
from ..model.wording import listed


def _classes(stand: Stand, market: Market) -> Iterator[str]:
    own = stand.inventory.qualities if stand.inventory else ()
    used = sorted({quality for stem in stand.stems for _, quality in stem.qualities})
    if own and market.qualities and own[: len(market.qualities)] == market.qualities:
        if extra := own[len(market.qualities) :]:
            yield (
                f"The market does not name the quality {listed(extra)}, so only the log types "
                "with no 'quality' take it."
                + " --quality names the class above the pruned height."
                * ("unpruned" in extra)
            )
    elif market.qualities or (stand.inventory and stand.inventory.ranked):
        pairs = [f"{quality_name(q, own)} as {quality_name(q, market.qualities)}" for q in used]
        yield f"The stand's quality classes are taken as the market's in order: {listed(pairs)}."


def _shapes(stand: Stand, market: Market) -> Iterator[str]:
    inventory, bare = stand.inventory, []
    if inventory:
        bare = [name for name in inventory.species_under_bark if name not in dict(inventory.barks)]
        unnamed = any(not tree.species for tree in inventory.classes)
        taken = market.species_named("").name
        if unnamed and taken and tree_kind(taken) != RADIATA and inventory.taper.is_default_for(""):
            yield f"The taper is radiata pine's, though the trees are {taken}; see --taper."
    if bare:
        yield (
            f"The taper of {listed([name or 'the trees' for name in bare])} is under bark, and the "
            "market has no bark for it. The plan takes the stems as bare, but a head measures "
            "over bark, so give the bark in [[species]] before you load it."
        )


def pairings(stand: Stand, market: Market) -> Iterator[str]:
    """The stand is in that market."""
    yield from _classes(stand, market)
    yield from _shapes(stand, market)
