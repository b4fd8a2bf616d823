"""What an edited market gives on some stems, against the saved one."""

from typing import NamedTuple

from ..model.markets.market import Market
from ..model.mix import Mix
from ..model.trees.stand import Stand
from .charts import colour
from .tables import Table, actual, money


class TypeChange(NamedTuple):
    name: str
    colour: str
    volume: str
    change: str
    share: float  # of the greatest volume in its unit, in percent


class Changes(NamedTuple):
    value: str
    basis: str
    change: str  # empty if there is none
    gains: bool
    types: list[TypeChange]
    constraints: Table
    apportionment: str


def _signed(figure: float, decimals: int) -> str:
    return f"{figure:+,.{decimals}f}".replace("-", "−") if round(figure, decimals) else ""


def changes_of(market: Market, stand: Stand, mix: Mix, saved: Mix | None) -> Changes:
    times = market.units.ha if stand.per_hectare else 1
    before = {(own.log, own.measure): own.volume for own in saved.logs} if saved else {}
    types = []
    for number, own in enumerate(mix.logs):
        most = max(other.volume for other in mix.logs if other.unit == own.unit)
        more = own.volume - before.get((own.log, own.measure), 0) if saved else 0
        volume = f"{own.volume * times:,.1f} {own.unit.name}"
        share = 100 * own.volume / (most or 1)
        if own.volume or more:
            types.append(
                TypeChange(own.log, colour(number), volume, _signed(more * times, 1), share)
            )
    gain = (mix.value - saved.value) * times if saved else 0
    change = ""
    if saved and abs(gain) >= 0.005:
        percent = f" ({100 * gain / times / saved.value:+.1f}%)" if saved.value else ""
        change = (money(gain, market, signed=True) + percent).replace("-", "−")
    rows = [
        [
            f"{own.label}, {own.constraint.shown_limit}",
            actual(own) + ("" if own.met else ", NOT MET"),
        ]
        for own in mix.constraints
        if not own.constraint.per_job
    ]
    basis = market.units.an_area if stand.per_hectare else f"from {stand.trees:,.0f} stems"
    degree = "" if mix.apportionment is None else f"{mix.apportionment:.1%}"
    constraints = Table("Constraints", ("Constraint", "Gives"), rows)
    return Changes(
        money(mix.value * times, market), basis, change, gain > 0, types, constraints, degree
    )
