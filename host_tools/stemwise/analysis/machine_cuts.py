"""Grades and values the logs that a machine has cut, in a market."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from ..bucking.grading import Starts, grade, log_value
from ..formats.stanford.pin.instruction import with_old_hand_prices
from ..formats.stanford.pin.product_ids import has_id
from ..model.arrays import Bools, Ints
from ..model.harvest import HarvestedLog, HarvestedStem
from ..model.logs import Logs
from ..model.markets.constraints import CL_PER_M3
from ..model.markets.market import Market
from ..model.mix import LogTotal
from ..model.remarks import Kind, Remark
from ..model.trees.profiles import Profiles
from ..model.wording import counted
from ..production.job import JobTerms, ProducedStem

# How well a piece reads as a log type, from the worst
_NONE, _BY_NAME, _IN_SPECIFICATION, _BY_HAND, _IN_WINDOW = range(5)
_SHORTEST_CM = 40
_ALIKE_BARK_MM = 2

Finding = tuple[Kind, str]  # of one log or stem, with its product or species


def remarks_of(findings: Iterable[Finding], site: str = "") -> list[Remark]:
    """One for each kind."""
    by_kind: dict[Kind, Counter[str]] = defaultdict(Counter)
    for kind, name in findings:
        by_kind[kind][name] += 1
    return [Remark(kind, site, own.total(), tuple(sorted(own))) for kind, own in by_kind.items()]


def _product_names(log_type: str) -> set[str]:
    """A log type's name, and the same without what the import adds to tell twins apart."""
    bare = re.sub(r" #\d+$", "", log_type)
    return {name.casefold() for name in (log_type, bare, re.sub(r" \([^()]*\)$", "", bare))}


class Products:
    """Which log types a machine's products stand for. Those cut by hand follow the others."""

    def __init__(self, market: Market) -> None:
        self.market = replace(market, logs=market.logs + market.by_hand)
        self.advised = len(market.logs)
        names = {market.logs[number].name for number in market.constrained()}
        self.ordered = {n for n, kind in enumerate(self.market.logs) if kind.name in names}
        self.old_hand_prices = with_old_hand_prices(market)
        self._types = cache(self._find)

    def _find(self, name: str, user_id: str) -> tuple[int, ...]:
        kinds = self.market.logs
        if known := [kind for kind in kinds if user_id and has_id(kind, self.market, user_id)]:
            # Its cells for cutting by hand have its name, or that which it was imported under.
            names = {own for kind in known for own in (kind.name, kind.imported)}
            return tuple(
                number
                for number, kind in enumerate(kinds)
                if kind in known or (number >= self.advised and kind.name in names)
            )
        wanted = name.casefold()
        return tuple(n for n, kind in enumerate(kinds) if wanted in _product_names(kind.name))

    def types_of(self, log: HarvestedLog) -> tuple[int, ...]:
        """By its product's ID; or else by that product's name."""
        return self._types(log.product, log.product_id) if log.product else ()

    def is_wanted(self, stem: HarvestedStem) -> bool:
        """Whether the market takes its species, or a log of it is booked as one of its own."""
        return self.market.buys(stem.species) or any(
            has_id(self.market.logs[number], self.market, log.product_id)
            for log in stem.logs
            for number in self.types_of(log)
        )

    def uncounted(self, logs: Iterable[HarvestedLog]) -> list[Finding]:
        """Of these logs, which cannot be measured, those that a constraint may count."""
        return [
            (Kind.UNCOUNTED_LOGS, log.product)
            for log in logs
            if log.product and self.ordered.intersection(self.types_of(log) or self.ordered)
        ]


def _graded_by_its_products(cut: HarvestedStem, products: Products) -> HarvestedStem:
    """The operator saw that each log was good enough for its product."""
    if cut.graded or not cut.stem:
        return cut
    starts, end_cm = {0: 1}, 0
    for log in cut.logs:
        for number in products.types_of(log)[:1]:
            kind, was = products.market.logs[number], starts[max(starts)]
            quality = max(kind.qualities, key=lambda own: (kind.factor(own), own == was))
            if quality != was and end_cm < cut.stem.length_cm:
                starts[end_cm // 10] = quality
        end_cm += log.length_cm
    return replace(cut, stem=replace(cut.stem, qualities=tuple(starts.items())))


def starts_cm(stem: HarvestedStem) -> Iterable[int]:
    end_cm = 0
    for log in stem.logs:
        yield (start_cm := end_cm if log.start_cm is None else log.start_cm)
        end_cm = start_cm + log.length_cm


class OwnCuts(NamedTuple):
    logs: Logs  # whose types are the market's, and then those that are cut by hand
    stems: tuple[ProducedStem, ...]
    obeys: Bools  # for each stem: every classified log is one that the optimiser could have cut
    notes: list[str]
    outside: Bools  # for each log: it is outside its own product's specification
    findings: list[list[Finding]]  # for each stem


def read_cuts(harvested: Sequence[HarvestedStem], products: Products) -> OwnCuts:
    """The stems must have profiles."""
    market, advised = products.market, products.advised
    ungraded = sum(not stem.graded for stem in harvested)
    harvested = [_graded_by_its_products(stem, products) for stem in harvested]
    stems = [stem.stem for stem in harvested if stem.stem]
    profiles = Profiles(stems, market)
    pieces = [log for stem in harvested for log in stem.logs]
    stem = np.repeat(np.arange(len(stems)), [len(own.logs) for own in harvested])
    length = np.array([log.length_cm for log in pieces], dtype=int)
    start = np.array([cm for own in harvested for cm in starts_cm(own)], dtype=int)
    starts = Starts(profiles, stem, start)
    classified = np.array([bool(log.product) for log in pieces], dtype=bool)
    called = np.zeros((len(market.logs), len(pieces)), dtype=bool)
    pairs = [(number, row) for row, log in enumerate(pieces) for number in products.types_of(log)]
    called[*np.array(pairs, dtype=int).reshape(-1, 2).T] = True
    named = called & np.array([profiles.takes(kind)[stem] for kind in market.logs])
    named |= called & ~named.any(axis=0)  # an operator may book a log to another species' product
    foreign = ~named.any(axis=0) & classified

    rank = np.full(len(pieces), _NONE)
    value = np.zeros(len(pieces))
    guessed = np.zeros(len(pieces), dtype=bool)
    readings = []
    for number in range(len(market.logs)):
        tried = named[number] | (foreign & (number < advised))
        rows = np.flatnonzero(tried & (length >= _SHORTEST_CM))
        logs, own = _read_as(starts[rows], market, number, length[rows])
        own[(own == _BY_NAME) & foreign[rows]] = _NONE
        guessed[rows] |= foreign[rows] & (own > _NONE) & (number in products.ordered)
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
        rejects[stem[row]].append((int(start[row]), int(start[row] + length[row]), solid.item(row)))
    findings: list[list[Finding]] = [[] for _ in stems]
    for row in np.flatnonzero(foreign):
        kind = Kind.GUESSED_PRODUCTS if guessed[row] else Kind.FOREIGN_PRODUCTS
        findings[stem[row]].append((kind, pieces[row].product))
    for place, number in zip(logs.stem.tolist(), logs.kind.tolist(), strict=True):
        if number >= advised and market.logs[number].name in products.old_hand_prices:
            findings[place].append((Kind.OLD_HAND_PRICES, market.logs[number].name))
    produced = tuple(
        ProducedStem(
            int(s.key) if s.key.isdigit() else i + 1, s.stem, rejects=tuple(rejects[i]), time=s.time
        )
        for i, s in enumerate(harvested)
    )
    breaches = (rank < _IN_WINDOW) & classified & ((rank > _NONE) | ~foreign)
    obeys = np.bincount(stem, breaches, len(stems)) == 0
    notes = _notes(ungraded, rank) + _bark_notes(starts, length, pieces)
    return OwnCuts(logs, produced, obeys, notes, rank[owned] == _BY_NAME, findings)


def _notes(ungraded: int, rank: Ints) -> list[str]:
    notes = []
    if ungraded:
        notes.append(
            f"{counted(ungraded, 'stem', 'has', 'have')} no grades, so each log is taken as of the "
            "best quality that its product takes. The bound knows of no defects, and is too high."
        )
    if by_hand := int((rank == _BY_HAND).sum()):
        notes.append(f"Cut in cells for cutting by hand, and priced so: {counted(by_hand, 'log')}.")
    if off := int((rank == _BY_NAME).sum()):
        notes.append(
            "Outside their own product's specification on the recorded profile, and given its "
            f"lowest price: {counted(off, 'log')}."
        )
    return notes


def _bark_notes(starts: Starts, length: Ints, pieces: Sequence[HarvestedLog]) -> list[str]:
    """Names the species whose bark in the market is not what the machine itself deducted."""
    profiles, market = starts.profiles, starts.profiles.market
    if not any(kind.under_bark for kind in market.logs):
        return []
    ours = starts.at(profiles.over, length) - starts.at(profiles.diameters(True), length)
    excesses = defaultdict(list)
    for log, stem, bark_mm in zip(pieces, starts.stem.tolist(), ours.tolist(), strict=True):
        if log.top_mm and log.top_under_bark_mm:
            recorded_mm = log.top_mm - log.top_under_bark_mm
            excesses[profiles.stems[stem].species].append(bark_mm - recorded_mm)
    return [
        f"At the logs' tops, the market's bark for {name or 'these stems'} differs from the "
        f"machine's by {mean_mm:.0f} mm on average. The market's is used; check [[species]]."
        for name, own in sorted(excesses.items())
        if (mean_mm := np.abs(own).mean()) > _ALIKE_BARK_MM
        and any(kind.under_bark and market.takes(kind, name) for kind in market.logs)
    ]


def _read_as(starts: Starts, market: Market, number: int, length: Ints) -> tuple[Logs, Ints]:
    kind = market.logs[number]
    distinct, which = np.unique(length, return_inverse=True)
    index = np.array([kind.length_index(cm) for cm in distinct.tolist()], dtype=int)[which]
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
        none = tuple(LogTotal.of(kind, 0, 0, 0) for kind in kinds[len(market.logs) :])
        forecast = replace(forecast, mix=replace(forecast.mix, logs=forecast.mix.logs + none))
    order = replace(order, market=replace(market, logs=tuple(kinds)), forecast=forecast)
    return order, replace(logs, kind=np.array(places)[logs.kind])
