"""Sets a machine's own cuts beside the most that the same stems could have given."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..bucking.optimal.longest_path import buck_optimally
from ..model.arrays import Bools, Floats
from ..model.harvest import HarvestedStem
from ..model.logs import Logs
from ..model.trees.stems import Stem
from ..planning.lp.column_generation import hindsight
from ..production.job import JobTerms, Production
from .machine_cuts import Products, read_cuts, remarks_of, under_their_names

_UNMEASURED = Stem(np.ones(2, dtype=np.int16), ((0, 1),))  # it gives no logs but those recorded
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Appraisal:
    production: Production
    machine_values: Floats  # for each stem
    optimal_values: Floats  # with any length in the cutting windows, and no constraints
    obeys: Bools  # every classified log is one that the optimiser could have cut
    optimal_logs: Logs


def appraise(
    title: str, harvested: Sequence[HarvestedStem], order: JobTerms, area_ha: float | None
) -> Appraisal:
    logs, produced, obeys, notes, outside, findings = read_cuts(harvested, Products(order.market))
    stems = [stem.stem for stem in produced if stem.stem]
    optimal = buck_optimally(stems, order.market, whole_windows=True)
    order, logs = under_their_names(order, logs)
    remarks = tuple(remarks_of(finding for own in findings for finding in own))
    production = Production(title, order, produced, logs, area_ha=area_ha, notes=tuple(notes))
    return Appraisal(
        replace(production, outside=outside, remarks=remarks),
        np.bincount(logs.stem, logs.value, len(stems)).astype(float),
        np.bincount(optimal.stem, optimal.value, len(stems)).astype(float),
        obeys,
        optimal,
    )


def with_hindsight(production: Production, also: Sequence[Logs] = ()) -> Production:
    """With a bound that it cannot pass: each stem may also be cut as it was, or as in `also`.

    A job that misses its order can pass the bound within the constraints, so it gets one without.
    """
    if not any(stem.stem for stem in production.stems):
        return production
    stems, market = [own.stem or _UNMEASURED for own in production.stems], production.market
    ways = production.logs, *also
    bound = production.hindsight or hindsight(stems, market, production.hectares, ways)
    if production.delivered_value > bound.value * (1 + _ROUNDING):
        free = hindsight(stems, replace(market, constraints=()), 0, ways).value
        bound = replace(bound, unconstrained=max(free, production.delivered_value))
    return replace(production, hindsight=bound)
