"""The cab's screen, as the words and figures that its script sets out."""

import time
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any

import numpy as np
from stemwise_link import messages as m

from ..analysis.cab import Cab, Piece
from ..controller.link.status import Status
from ..controller.lookout import Glance
from ..model.markets.constraints import ANY_LENGTH, Constraint
from ..model.markets.market import Market
from ..model.mix import ConstraintStatus
from .tables import money

FRESH_S = 0.8  # after the harvester's last word, its head may be anywhere
_LOST_S = 3  # of silence in the middle of a stem
_COST_SHOWN = timedelta(seconds=20)
_GAUGES, _NEEDS = 3, 2
_GAUGE_STEPS = 5  # of a limit, such as cm or points, to each end of its gauge
_AT_THE_CUT_CM = 5
_LACKING_LOGS = 2  # from which a length is asked for


def _alarms(status: Status) -> Iterator[str]:
    if not status.order:
        yield "The job is damaged. Have it loaded again." if status.job else "No job is loaded."
    if status.not_stored:
        yield "The storage fails. Cuts are not being stored."
    elif status.storage_full:
        yield "The storage is full. Have the logs pulled."
    elif status.recovered:
        yield "The storage was found damaged. Have the logs pulled."
    if status.unknown_species:
        yield "The job does not know this species."


def _move(cm: int, market: Market) -> str:
    if abs(cm) <= _AT_THE_CUT_CM:
        return "Saw"
    return f"{'Feed' if cm > 0 else 'Reverse'} {market.units.distance(abs(cm) / 100, 1)}"


def _advice(cab: Cab, status: Status, market: Market, head_cm: int, cut_cm: int) -> dict[str, str]:
    advice, units = status.advice, market.units
    if not advice:
        return {"move": "Feed", "product": "Measuring"}
    if advice.action == m.NO_ADVICE:
        return {"move": "Cut by eye", "product": "The stem could not be measured here"}
    if advice.action == m.DONE:
        return {"move": "Stem done", "product": "No more logs"}
    if advice.log >= len(market.logs):
        return {"move": _move(max(advice.detail - head_cm, 10), market), "product": "Measuring"}
    kind = market.logs[advice.log]
    index = max(kind.length_index(advice.end_cm - advice.start_cm - kind.kerf_cm), 0)
    top = ""
    if cab.stem and advice.end_cm <= cab.stem.length_cm:
        about = "" if advice.end_cm <= status.measured_cm else "about "
        top = f"top {about}{units.diameter(int(cab.stem.diameters_mm[advice.end_cm // 10]), 0)}"
    # While the controller wants to see more, the head is to go on, wherever the cut will be.
    to_cm = advice.end_cm - head_cm
    if advice.action == m.FEED:
        to_cm = max(to_cm, advice.detail - head_cm, 10)
    waste_cm = advice.start_cm - cut_cm
    return {
        "move": _move(to_cm, market),
        "product": kind.name,
        "length": units.length(kind.lengths_cm[index]),
        "top": top,
        "waste": f"First cut off {units.distance(waste_cm / 100, 1)}" if waste_cm > 0 else "",
    }


def _label(piece: Piece, market: Market) -> str:
    """A log goes by its class, which has no trim."""
    cm = piece.end_cm - piece.start_cm
    if piece.kind is not None:
        kind = market.logs[piece.kind]
        cm = kind.lengths_cm[max(kind.length_index(cm - kind.kerf_cm), 0)]
    return f"{round(market.units.length_of(cm), 1):g}{'*' if piece.manual else ''}"


def _stem(cab: Cab, status: Status, market: Market) -> dict[str, Any] | None:
    if not cab.stem:
        return None
    advice = status.advice
    named = advice and advice.log < len(market.logs) and advice.end_cm > advice.start_cm
    next_log = [Piece(advice.start_cm, advice.end_cm, advice.log)] if advice and named else []
    return {
        "diameters": cab.stem.diameters_mm.tolist(),
        "measured": status.measured_cm,
        "pieces": [
            {
                "start": own.start_cm,
                "end": own.end_cm,
                "state": state,
                "label": _label(own, market),
            }
            for state, pieces in (("cut", cab.cuts), ("next", next_log), ("ahead", cab.ahead))
            for own in pieces
        ],
    }


def _need(c: Constraint, market: Market) -> str:
    """What brings that constraint back."""
    units, names = market.units, " and ".join(market.logs[n].name for n in c.part[:2])
    names = market.group_of(c.part) or (names if len(c.part) <= 2 else "logs")
    if c.kind.key == "mean_diameter_cm":
        return f"{'thicker' if c.least else 'thinner'} {names}"
    if c.kind.key == "mean_length_m":
        return f"{'longer' if c.least else 'shorter'} {names}"
    if c.lengths_cm != ANY_LENGTH:
        offered = (cm for n in c.part for cm in market.logs[n].lengths_cm)
        own = sorted(cm for cm in offered if c.lengths_cm[0] <= cm <= c.lengths_cm[1])
        start = f"{units.length_of(own[0]):g} to " if own[0] < own[-1] else ""
        names = f"{start}{units.length(own[-1])} {names}"
    return f"{'more' if c.least else 'less'} {names}"


def _lacking_length(cab: Cab, market: Market) -> Iterator[str]:
    """By the logs that this screen has seen."""
    short = {}
    for number, kind in enumerate(market.logs):
        if wanted := kind.distribution:
            cut = np.zeros(wanted.shares.shape)
            for (own, row, index), count in cab.lengths.items():
                if own == number:
                    cut[row, index] += count
            lacking = (wanted.shares * cut.sum(axis=1, keepdims=True) - cut).sum(axis=0)
            index = int(lacking.argmax())
            short[f"more {market.units.length(kind.lengths_cm[index])} {kind.name}"] = lacking[
                index
            ]
    if short and max(short.values()) >= _LACKING_LOGS:
        yield max(short, key=short.__getitem__)


def _room(standing: ConstraintStatus) -> float:
    """From -1 to 1, with 0 at the limit."""
    c = standing.constraint
    span = c.limit if c.is_volume else _GAUGE_STEPS * c.kind.step
    return max(-1.0, min((standing.slack or 0) / (span or 1), 1.0))


def _order(cab: Cab, status: Status, market: Market) -> dict[str, Any]:
    standings = sorted(status.mix.constraints if status.mix else (), key=_room)
    needs = [_need(own.constraint, market) for own in standings if not own.met]
    needs = [*dict.fromkeys([*needs, *_lacking_length(cab, market)])][:_NEEDS]
    gauges = [
        {
            "label": own.label,
            "figure": "no logs yet" if own.actual is None else own.constraint.show(own.actual, 1),
            "limit": own.constraint.shown_limit,
            "room": _room(own),
            "met": own.met,
        }
        for own in standings[:_GAUGES]
    ]
    calm = "The order holds so far" if standings and status.stems else ""
    need = f"Needs {', and '.join(needs)}" if needs else calm
    return {
        "gauges": sorted(gauges, key=lambda own: str(own["label"])),
        "need": need,
        "short": bool(needs),
    }


def _shift(cab: Cab) -> dict[str, Any]:
    shift, by_unit = cab.shift, dict[str, float]()
    for (_, unit), own in shift.totals.items():
        by_unit[unit] = by_unit.get(unit, 0) + own
    volume = " + ".join(f"{own:,.1f} {unit}" for unit, own in by_unit.items()) or "0"
    return {
        "since": f"Since {shift.since:%H:%M}",
        "figures": [
            [f"{len(shift.stems):,}", "stems"],
            [volume, "in logs"],
            [f"{shift.manual_logs / max(shift.logs, 1):.0%}", "manual cuts"],
        ],
        "mix": [
            [name, f"{own:,.1f} {unit}", own / (by_unit[unit] or 1)]
            for (name, unit), own in shift.totals.items()
        ],
    }


def cab_view(cab: Cab, glance: Glance) -> dict[str, Any]:
    """All but what depends on the time since the harvester spoke, which `aged` adds."""
    status = cab.status
    assert status
    view: dict[str, Any] = {"alarms": list(_alarms(status)), "shift": _shift(cab)}
    view |= {"job": "", "advice": None, "stem": None, "gauges": [], "need": "", "cost": ""}
    if not status.order:
        return view
    market, head = status.order.market, status.order.head
    head_cm = status.measured_cm - (head.sensor_to_saw_cm if head else 0)
    if cab.cost and datetime.now() < cab.cost[1] + _COST_SHOWN:
        lost = f"about {money(cab.cost[0], market)}" if cab.cost[0] >= 0.005 else "nothing"
        view["cost"] = f"Your last manual cut cost {lost}"
    if glance.stem:
        advice = _advice(cab, status, market, head_cm, glance.snapshot.hello.position_cm)
        view |= {"advice": advice, "stem": _stem(cab, status, market)}
    return view | _order(cab, status, market) | {"job": market.name}


def aged(view: dict[str, Any], glance: Glance) -> dict[str, Any]:
    """With the seconds for which its advice may still be shown."""
    silent_s = time.monotonic() - glance.heard
    lost = glance.port_lost or (glance.stem and silent_s > _LOST_S)
    alarms = ["No link to the harvester. Check the cable."] if lost else []
    fresh_s = 0 if glance.port_lost else max(FRESH_S - silent_s, 0)
    return view | {"fresh": fresh_s, "alarms": [*alarms, *view["alarms"]]}
