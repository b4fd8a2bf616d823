"""The README's headline figures. Each is also in the group that its function comes from."""

from . import sensors, shared_orders, strategies
from .measure import SPRUCES, Figure


def figures():
    runs = (("fixed", "scan", True), *((own, "live", True) for own in strategies.STEERED))
    results = strategies.means(strategies.Case("thesis:m6p1", runs))
    for (strategy, _, _), (value, met, _) in results.items():
        steered = strategy in strategies.STEERED
        yield Figure(f"{strategy}: jobs met", met, "%", at_least=100 if steered else None)
        if steered:
            yield Figure(f"{strategy}: of the hindsight bound, live", value, "%")
    yield from sensors.figures(sensors.ERRING)
    for label in ("price set 1", "price set 1, a fifth overridden"):
        yield from shared_orders.commercial(label)
    if SPRUCES.exists():
        yield from shared_orders.spruces()
