"""Values a commercial machine's own cuts in a market, beside the optimum for the same stems."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..model.arrays import Bools, Floats, Ints
from ..model.constraints import CL_PER_M3
from ..model.grading import Starts, grade, log_value
from ..model.harvest import HarvestedStem
from ..model.logs import Logs
from ..model.market import Market
from ..model.production import Order, ProducedStem, Production
from ..model.profiles import Profiles
from .optimal import buck_optimally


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


def appraise(
    title: str, harvested: Sequence[HarvestedStem], order: Order, area_ha: float | None
) -> Appraisal:
    market = order.market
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
    named = np.array(
        [
            np.isin(products, list(_product_name(k.name))) & profiles.takes(k)[stem]
            for k in market.logs
        ]
    ).reshape(len(market.logs), -1)
    foreign = ~named.any(axis=0) & (products != "")

    # Rank each reading of a piece: 2 in its window, 1 within the specification, 0 by name only.
    rank = np.full(len(pieces), -1)
    value = np.zeros(len(pieces))
    readings = []
    for number in range(len(market.logs)):
        rows = np.flatnonzero((named[number] | foreign) & (length >= 40))
        logs, own = _read_as(starts[rows], market, number, length[rows])
        own[(own == 0) & foreign[rows]] = -1
        better = (own > rank[rows]) | (
            (own == rank[rows]) & (own >= 0) & (logs.value > value[rows])
        )
        rank[rows[better]], value[rows[better]] = own[better], logs.value[better]
        readings.append((rows[better], logs[better]))
    owners = np.concatenate([rows for rows, _ in readings])[::-1]
    _, last = np.unique(owners, return_index=True)
    logs = Logs.join([logs for _, logs in readings])[len(owners) - 1 - last]

    solid = (starts.solid_cl(False, length) - starts.solid_cl(False, 0)) / CL_PER_M3
    rejects: list[list[tuple[int, int, float]]] = [[] for _ in stems]
    for row in np.flatnonzero(rank < 0):
        rejects[stem[row]].append((int(starts.start_cm[row]), int(end[row]), float(solid[row])))
    notes = []
    if strangers := Counter(pieces[row][1].product for row in np.flatnonzero(foreign)):
        listed = ", ".join(f"{name} ({count:,})" for name, count in strangers.most_common())
        notes.append(
            "These products are not in the market, so their logs count as the dearest type that "
            f"they fit: {listed}."
        )
    if off := int((rank == 0).sum()):
        notes.append(
            f"{off:,} logs are outside their own product's specification on the recorded profile, "
            "or in a cell for cutting by hand; they get its lowest price."
        )
    produced = tuple(
        ProducedStem(int(s.key) if s.key.isdigit() else i + 1, s.stem, rejects=tuple(rejects[i]))
        for i, s in enumerate(harvested)
    )
    optimal = buck_optimally(stems, market, whole_windows=True)
    breaches = (rank < 2) & (products != "") & ((rank >= 0) | ~foreign)
    return Appraisal(
        Production(title, order, produced, logs, area_ha=area_ha, notes=tuple(notes)),
        np.bincount(logs.stem, logs.value, len(stems)).astype(float),
        np.bincount(optimal.stem, optimal.value, len(stems)).astype(float),
        np.bincount(stem, breaches, len(stems)) == 0,
    )


def _read_as(starts: Starts, market: Market, number: int, length: Ints) -> tuple[Logs, Ints]:
    kind = market.logs[number]
    index = np.array([kind.length_index(cm) for cm in length.tolist()], dtype=int)
    nearest = np.where(length > kind.longest_cm, len(kind.lengths_cm) - 1, np.maximum(index, 0))
    logs, fits = grade(starts, number, nearest, length)
    fits &= index >= 0
    lowest = min(price for row in kind.prices for price in row if price is not None)
    value = np.where(fits, logs.value, log_value(kind, logs.volume_cl, lowest, 1.0))
    in_window = length <= logs.class_cm + kind.window_cm[1]
    return replace(logs, value=value), fits.astype(int) + (fits & in_window)
