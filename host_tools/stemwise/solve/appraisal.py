"""Values a commercial machine's own cuts in a market, beside the optimum for the same stems."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..model.arrays import Bools, Floats, Ints
from ..model.constraints import CL_PER_M3
from ..model.grading import Starts, grade, log_value
from ..model.harvest import HarvestedStem
from ..model.logs import Logs
from ..model.market import LogType, Market
from ..model.mix import LogTotal
from ..model.production import JobTerms, ProducedStem, Production
from ..model.profiles import Profiles
from ..model.wording import counted
from .patterns.optimal import buck_optimally

# How well a piece reads as a log type, from the worst
_NONE, _BY_NAME, _IN_SPECIFICATION, _BY_HAND, _IN_WINDOW = range(5)


@dataclass(frozen=True, eq=False)
class Appraisal:
    production: Production
    machine_values: Floats  # for each stem
    optimal_values: Floats  # with any length in the cutting windows, and no constraints
    obeys: Bools  # every classified log is one that the optimiser could have cut


def _product_name(log_type: str) -> set[str]:
    """A log type's name, and the same without what the import adds to tell twins apart."""
    bare = re.sub(r" #\d+$", "", log_type)
    return {name.casefold() for name in (log_type, bare, re.sub(r" \([^()]*\)$", "", bare))}


def _graded_by_its_products(cut: HarvestedStem, kinds: dict[str, LogType]) -> HarvestedStem:
    """The operator saw that each log was good enough for its product."""
    if cut.graded or not cut.stem:
        return cut
    starts, end_cm = {0: 1}, 0
    for log in cut.logs:
        if kind := kinds.get(log.product.casefold()):
            was = starts[max(starts)]
            quality = max(kind.qualities, key=lambda own: (kind.factor(own), own == was))
            if quality != was and end_cm < cut.stem.length_cm:
                starts[end_cm // 10] = quality
        end_cm += log.length_cm
    return replace(cut, stem=replace(cut.stem, qualities=tuple(starts.items())))


class OwnCuts(NamedTuple):
    logs: Logs  # whose types are the market's, and then those that are cut by hand
    stems: tuple[ProducedStem, ...]
    obeys: Bools
    notes: list[str]
    outside: Bools  # for each log: it is outside its own product's specification


def read_cuts(harvested: Sequence[HarvestedStem], market: Market) -> OwnCuts:
    """The stems must have profiles."""
    advised = len(market.logs)
    market = replace(market, logs=market.logs + market.by_hand)
    ungraded = sum(not stem.graded for stem in harvested)
    if ungraded:
        named_kinds = {
            name: kind for kind in reversed(market.logs) for name in _product_name(kind.name)
        }
        harvested = [_graded_by_its_products(stem, named_kinds) for stem in harvested]
    stems = [stem.stem for stem in harvested if stem.stem]
    profiles = Profiles(stems, market)
    pieces = [(i, log) for i, stem in enumerate(harvested) for log in stem.logs]
    stem = np.array([i for i, _ in pieces], dtype=int)
    length = np.array([log.length_cm for _, log in pieces], dtype=int)
    end = np.concatenate(
        [np.cumsum([log.length_cm for log in s.logs], dtype=int) for s in harvested]
    )
    starts = Starts(profiles, stem, end - length)
    products = np.array([log.product.casefold() for _, log in pieces], dtype=object)
    called = np.array([np.isin(products, list(_product_name(k.name))) for k in market.logs])
    named = called & np.array([profiles.takes(kind)[stem] for kind in market.logs])
    named |= called & ~named.any(axis=0)  # an operator may book a log to another species' product
    foreign = ~named.any(axis=0) & (products != "")

    rank = np.full(len(pieces), _NONE)
    value = np.zeros(len(pieces))
    readings = []
    for number in range(len(market.logs)):
        rows = np.flatnonzero((named[number] | (foreign & (number < advised))) & (length >= 40))
        logs, own = _read_as(starts[rows], market, number, length[rows])
        own[(own == _BY_NAME) & foreign[rows]] = _NONE
        if number >= advised:
            own[own > _BY_NAME] = _BY_HAND
        # Of equal readings the dearest counts, but the cheapest for a log that fits none.
        dearer = np.where(own == _BY_NAME, logs.value < value[rows], logs.value > value[rows])
        better = (own > rank[rows]) | ((own == rank[rows]) & (own > _NONE) & dearer)
        rank[rows[better]], value[rows[better]] = own[better], logs.value[better]
        readings.append((rows[better], logs[better]))
    owners = np.concatenate([rows for rows, _ in readings])[::-1]
    owned, last = np.unique(owners, return_index=True)
    logs = Logs.join([logs for _, logs in readings])[len(owners) - 1 - last]

    solid = (starts.solid_cl(False, length) - starts.solid_cl(False, 0)) / CL_PER_M3
    rejects: list[list[tuple[int, int, float]]] = [[] for _ in stems]
    for row in np.flatnonzero(rank == _NONE):
        rejects[stem[row]].append((int(starts.start_cm[row]), int(end[row]), float(solid[row])))
    notes = []
    if ungraded:
        notes.append(
            f"{counted(ungraded, 'stem', 'has', 'have')} no grades, so each log is taken as of the "
            "best quality that its product takes. The optimum knows of no defects, and is too high."
        )
    if strangers := Counter(pieces[row][1].product for row in np.flatnonzero(foreign)):
        listed = ", ".join(f"{name} ({count:,})" for name, count in strangers.most_common())
        notes.append(
            "These products are not in the market, so their logs count as the dearest type that "
            f"they fit: {listed}."
        )
    if by_hand := int((rank == _BY_HAND).sum()):
        notes.append(
            f"Cut in cells for cutting by hand, and priced so: {counted(by_hand, 'log')}. "
            "The optimum and the bound may not use those cells."
        )
    if off := int((rank == _BY_NAME).sum()):
        notes.append(
            "Outside their own product's specification on the recorded profile, and given its "
            f"lowest price: {counted(off, 'log')}."
        )
    produced = tuple(
        ProducedStem(
            int(s.key) if s.key.isdigit() else i + 1, s.stem, rejects=tuple(rejects[i]), time=s.time
        )
        for i, s in enumerate(harvested)
    )
    breaches = (rank < _IN_WINDOW) & (products != "") & ((rank > _NONE) | ~foreign)
    obeys = np.bincount(stem, breaches, len(stems)) == 0
    return OwnCuts(logs, produced, obeys, notes, rank[owned] == _BY_NAME)


def appraise(
    title: str, harvested: Sequence[HarvestedStem], order: JobTerms, area_ha: float | None
) -> Appraisal:
    logs, produced, obeys, notes, outside = read_cuts(harvested, order.market)
    stems = [stem.stem for stem in produced if stem.stem]
    optimal = buck_optimally(stems, order.market, whole_windows=True)
    order, logs = under_their_names(order, logs)
    return Appraisal(
        Production(
            title, order, produced, logs, area_ha=area_ha, notes=tuple(notes), outside=outside
        ),
        np.bincount(logs.stem, logs.value, len(stems)).astype(float),
        np.bincount(optimal.stem, optimal.value, len(stems)).astype(float),
        obeys,
    )


def _read_as(starts: Starts, market: Market, number: int, length: Ints) -> tuple[Logs, Ints]:
    kind = market.logs[number]
    index = np.array([kind.length_index(cm) for cm in length.tolist()], dtype=int)
    nearest = np.where(length > kind.longest_cm, len(kind.lengths_cm) - 1, np.maximum(index, 0))
    logs, fits = grade(starts, number, nearest, length)
    fits &= index >= 0
    lowest = min(price for row in kind.prices for price in row if price is not None)
    value = np.where(fits, logs.value, log_value(kind, logs.volume_cl, lowest, 1.0))
    low, high = kind.window_cm
    in_window = (low <= length - logs.class_cm) & (length - logs.class_cm <= high)
    rank = np.where(fits, np.where(in_window, _IN_WINDOW, _IN_SPECIFICATION), _BY_NAME)
    return replace(logs, value=value), rank


def under_their_names(order: JobTerms, logs: Logs) -> tuple[JobTerms, Logs]:
    """A log cut by hand counts with the type of its name. One with no such type gets a row."""
    market = order.market
    kinds = list(market.logs)
    places = list(range(len(kinds)))
    for number, kind in enumerate(market.by_hand, len(kinds)):
        names = [own.name for own in kinds]
        places.append(names.index(kind.name) if kind.name in names else len(kinds))
        if kind.name not in names and number in logs.kind:
            kinds.append(kind)
    forecast = order.forecast
    if forecast:
        none = tuple(LogTotal(kind.name, 0, 0, 0, kind.unit) for kind in kinds[len(market.logs) :])
        forecast = replace(forecast, mix=replace(forecast.mix, logs=forecast.mix.logs + none))
    order = replace(order, market=replace(market, logs=tuple(kinds)), forecast=forecast)
    return order, replace(logs, kind=np.array(places)[logs.kind])
