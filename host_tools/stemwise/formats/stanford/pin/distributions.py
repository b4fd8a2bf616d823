"""A log type's length distribution, read from and written to a product's matrix."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from stemwise_link.limits import MAX_TARGET_CELLS

from ....model.arrays import Floats, Ints
from ....model.markets.market import LogType
from ....model.messages import ANY, note, say
from ....model.wording import counted, listed
from ..xml_reader import Element, find_all, number, text

BY_NUMBER, BY_VOLUME = "Number of logs", "Volume of logs"
_SETTING = "LengthDistributionDefinition/"
_LOW, _LENGTH = "diameterClassLowerLimit", "lengthClassLowerLimit"
_MOST_DEVIATION_PERCENT = 50  # the greatest max_distribution_loss that a market may state

Cell = tuple[int, int]  # the lower limits of a diameter class and of a length class
_WHOLE_PERCENT = 100
_EXACT = 1e-6  # of a percentage point


@dataclass(frozen=True)
class Target:
    """An imported log type that has a distribution."""

    keys: dict[str, Any]
    deviation_percent: float | None  # None: the file does not say


def cell_of(item: Element) -> Cell:
    return round(number(item.get(_LOW), _LOW)), round(number(item.get(_LENGTH), _LENGTH))


def deviation_percent(product: Element) -> float | None:
    given = text(product, _SETTING + "MAXDeviation")
    return max(0.0, number(given, "MAXDeviation")) if given else None


def distribution_keys(
    product: Element, lows: Sequence[int], fillable: Collection[Cell], notes: list[str]
) -> dict[str, Any]:
    """`lows`: its diameter classes. `fillable`: the cells that the machine may cut by itself."""
    if text(product, _SETTING + "DistributionAllowed") not in ("true", "1"):
        return {}
    targeted = {
        cell_of(item): share
        for item in find_all(product, "ProductMatrixes/ProductMatrixItem")
        if (share := number(text(item, "Distribution", "0"), "Distribution")) > 0
    }
    # Such a target would cost value for good, as no advice can ever fill it.
    kept = {cell: share for cell, share in targeted.items() if cell in fillable and cell[0] in lows}
    if dropped := targeted.keys() - kept.keys():
        metres = listed([f"{cm / 100:g}" for cm in sorted({cm for _, cm in dropped})])
        rest = "the other lengths share their part" if kept else "none is left"
        notes.append(
            f"its distribution loses the targets in {counted(len(dropped), 'cell')} that the "
            f"machine may not cut by itself (at {metres} m); {rest}"
        )
    if not kept:
        return {}
    if text(product, _SETTING + "DistributionWithinProduct") in ("false", "0"):
        notes.append(
            "its leave to cut other products for the distribution is not a setting here; only "
            "max_distribution_loss limits what is done for it"
        )
    lengths = sorted({cm for _, cm in fillable})
    rows: list[dict[str, Any]] = []
    for low in lows:
        shares = [kept.get((low, cm), 0.0) for cm in lengths]
        # A class reaches up to the next row, so one empty row must stay to end a target.
        if any(shares) or (rows and any(rows[-1]["shares"])):
            rows.append({"from_cm": low / 10, "shares": shares})
    by_number = text(product, _SETTING + "DistributionCategory") == BY_NUMBER
    return {"distribution": rows, "distribution_by": "number" if by_number else "volume"}


def fit_distributions(targets: Sequence[Target], notes: list[str]) -> list[Target]:
    """Takes the distribution from each log type for which those before it leave no room."""
    kept, room = [], MAX_TARGET_CELLS
    for target in targets:
        cells = sum(len(row["shares"]) for row in target.keys["distribution"])
        if cells <= room:
            room -= cells
            kept.append(target)
            continue
        del target.keys["distribution"], target.keys["distribution_by"]
        notes.append(
            note(
                f"{target.keys['name']}: its distribution of {cells:,} cells is left out, as a "
                f"market's have at most {MAX_TARGET_CELLS:,} together.",
                say("imports fewer products", species=ANY),
            )
        )
    return kept


def loss_keys(targets: Sequence[Target], notes: list[str]) -> dict[str, float]:
    """A market has one limit for all its distributions, so the most careful one stands."""
    given = sorted({w.deviation_percent for w in targets if w.deviation_percent is not None})
    if not given:
        return {}
    least = min(next((percent for percent in given if percent), 0), _MOST_DEVIATION_PERCENT)
    loss = round(least / 100, 6)
    if len(given) > 1:
        percents = listed([f"{percent:g}%" for percent in given])
        notes.append(f"The distributions' MAXDeviation differs ({percents}); all get {least:g}%.")
    notes.append(
        f"MAXDeviation limits the loss on each stem, but max_distribution_loss = {loss:g} limits "
        "that of the whole job, which allows more; a plan shows what a lower one gives."
        if loss
        else "MAXDeviation is 0, so no value is given up for the distributions; raise "
        "max_distribution_loss to follow them."
    )
    return {"max_distribution_loss": loss}


def class_limits(kind: LogType) -> list[int]:
    """The lower limits of the product's diameter classes: the prices' and the distribution's."""
    lows = [low or kind.min_top_mm for low in kind.classes_mm]
    if len(lows) > 1 and lows[0] >= lows[1]:
        lows[0] = 1
    targeted = kind.distribution.classes_mm if kind.distribution else ()
    return sorted({*lows, *(mm for mm in targeted if lows[0] < mm <= kind.max_top_mm)})


def _whole_percentages(shares: Floats) -> Ints:
    """The largest remainders go up, so that a class with a target still adds up to 100."""
    exact = shares * _WHOLE_PERCENT
    whole: Ints = np.floor(exact + _EXACT).astype(int)
    left = round(exact.sum()) - whole.sum()
    whole[np.argsort(whole - exact, kind="stable")[:left]] += 1
    return whole


def percentages(kind: LogType, top_mm: int) -> list[int]:
    """The target for each length, in the class that holds this top."""
    target = kind.distribution
    if target is None or top_mm < target.classes_mm[0]:
        return [0] * len(kind.lengths_cm)
    row = target.class_of(np.array([top_mm]))[0]
    return [int(percent) for percent in _whole_percentages(target.shares[row])]


def is_rounded(kind: LogType) -> bool:
    if kind.distribution is None:
        return False
    exact = kind.distribution.shares * _WHOLE_PERCENT
    return bool((np.abs(exact - np.rint(exact)) > _EXACT).any())


def is_split(kind: LogType) -> bool:
    """Whether a limit of the price matrix falls inside a class that has a target."""
    target = kind.distribution
    return target is not None and any(
        kind.min_top_mm < mm <= kind.max_top_mm
        and mm not in target.classes_mm
        and any(percentages(kind, mm))
        for mm in kind.classes_mm
    )
