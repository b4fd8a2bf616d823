"""A plan as JSON that stands on its own, laid out for a person to read."""

import json
from dataclasses import asdict
from typing import Any

import numpy as np

from ...model.markets.market import Market
from ...model.markets.rules import RuleSet
from ...model.mix import LogTotal, Mix
from ...model.plan import Plan, Steering
from ...model.trees.stand import Stand
from ...model.verdict import Verdict
from ..machine.writer import machine_document
from ..market.writer import market_document
from ..taper.file import curve_document
from .reader import PLAN_FORMAT, PLAN_KIND

_LINE = 110


def rules_document(rules: RuleSet, market: Market) -> list[dict[str, Any]]:
    rows = []
    for rule, kind in zip(rules, market.logs, strict=True):
        row = {
            "log": kind.name,
            "min_diameter_cm": rule.min_top_mm / 10,
            "qualities": list(rule.qualities),
            "max_count": rule.max_count,
        }
        if len(kind.lengths_cm) > 1:
            row["length_m"] = [kind.lengths_cm[index] / 100 for index in rule.lengths]
        rows.append(row)
    return rows


def _total(total: LogTotal) -> dict[str, Any]:
    row = {"log": total.log, "count": total.count, "volume_m3": total.volume_m3}
    row |= {"value": total.value, "volume": total.volume, "unit": total.unit.key}
    row |= {"measure": total.measure}
    return {key: round(x, 5) if isinstance(x, float) else x for key, x in row.items()}


def mix_document(mix: Mix, verdict: Verdict | None = None) -> dict[str, Any]:
    return {
        "mix": [_total(total) for total in mix.logs],
        "constraints": [
            {
                "constraint": s.label,
                "kind": s.constraint.key,
                "limit": s.constraint.limit,
                "actual": s.actual,
                "slack": s.slack,
                "met": verdict.is_met(k) if verdict else s.met,
                "shown": s.constraint.shown_limit,
            }
            for k, s in enumerate(mix.constraints)
        ],
    }


def _outlooks(plan: Plan) -> dict[str, Any]:
    steering = plan.steering
    if not steering or not steering.outlooks:
        return {"strategy": None, "strategies": {}, "sample_bound": None}
    expected = {
        name: {
            "value_per_ha": outlook.mix.value,
            "constraints_met": plan.verdict_on(outlook.mix).holds,
            "apportionment": outlook.apportionment,
        }
        for name, outlook in steering.outlooks.items()
    }
    return {
        "strategy": steering.recommended,
        "strategies": expected,
        "sample_bound": steering.sample_bound,
        **({"steered_limits": steering.limits} if steering.limits else {}),
    }


def _gross(plan: Plan) -> dict[str, Any]:
    def figures(mix: Mix) -> dict[str, Any]:
        return {"value_per_ha": mix.value, "mix": mix_document(mix)["mix"]}

    return figures(plan.gross_mix) | {"expected": figures(plan.gross_expected)}


def sampling_document(stand: Stand, plan: Plan | None = None) -> dict[str, Any] | None:
    """The 95% intervals of the net stem volume and of the expected value."""
    if not stand.inventory or (error := stand.sampling_error(stand.net_volumes_m3)) is None:
        return None
    figures = {"volume_m3": (stand.net_volume_m3, error)}
    if plan and (value_error := plan.value_error) is not None:
        figures["value"] = plan.expected.value, value_error
    return {"plots": stand.inventory.plots} | {
        name: {"low": max(mean * (1 - own), 0), "high": mean * (1 + own), "percent": 100 * own}
        for name, (mean, own) in figures.items()
    }


def plan_summary(plan: Plan) -> dict[str, Any]:
    market = plan.market
    results = mix_document(plan.mix, plan.verdict_on(plan.mix))
    rows = zip(results["constraints"], market.constraints, plan.constraint_costs, strict=True)
    for row, c, cost in rows:
        row |= {"shadow_price": cost / c.kind.step}
    return {
        "method": plan.method,
        "value_per_ha": plan.value,
        **({"value_per_acre": plan.on_basis(plan.value)} if plan.per_acre else {}),
        "units": market.units.key,
        "basis": "hectare" if plan.stand.per_hectare else "sample",
        "trees": plan.stand.trees,
        "mean_dbh_cm": plan.stand.mean_dbh_cm,
        "stem_volume_m3": plan.stand.volume_m3,
        "net_stem_volume_m3": plan.stand.net_volume_m3,
        "currency": market.currency,
        "feasible": plan.feasible,
        "status": plan.status,
        "proven": plan.proven,
        "lp_bound": plan.lp_bound,
        "gap": plan.gap,
        "evaluations": plan.evaluations,
        "seed": plan.seed,
        "rules": rules_document(plan.rules, market) if plan.rules else None,
        **results,
        "conflict": [market.label(market.constraints[k]) for k in plan.conflict],
        "risk": plan.risk and asdict(plan.risk),
        "job_stems": plan.stand.job_stems,
        "apportionment": plan.mix.apportionment,
        "trades": [asdict(trade) for trade in plan.trades],
        **_outlooks(plan),
        "expected": {
            "value_per_ha": plan.expected.value,
            "bound": plan.expected_bound,
            **mix_document(plan.expected, plan.verdict),
        },
        "gross": _gross(plan) if plan.stand.has_defect else None,
        "sampling_error": sampling_document(plan.stand, plan),
        "notes": [*plan.stand.notes, *plan.notes],
    }


def patterns_document(plan: Plan) -> list[dict[str, Any]]:
    """Each log is its type, its start in cm and its length class in cm."""
    patterns, logs = plan.patterns, plan.patterns.logs
    rows: list[dict[str, Any]] = [
        {"stem": stem, "trees": trees, "logs": []}
        for stem, trees in zip(patterns.stem.tolist(), patterns.trees.tolist(), strict=True)
    ]
    for pattern, kind, start, length in np.array(
        [logs.stem, logs.kind, logs.start_cm, logs.class_cm]
    ).T.tolist():
        rows[pattern]["logs"].append([plan.market.logs[kind].name, start, length])
    return rows


def stand_document(stand: Stand) -> dict[str, Any]:
    keys: dict[str, Any] = {
        "name": stand.name,
        "per_hectare": stand.per_hectare,
        "notes": stand.notes,
        "job_stems": stand.job_stems or round(stand.trees),
    }
    if stand.inventory:
        taper, names = asdict(stand.inventory.taper), stand.inventory.qualities
        taper["curves"] = [curve_document(curve) for curve in stand.inventory.taper.curves]
        return keys | {
            "taper": {key: value for key, value in taper.items() if value != []},
            **({"qualities": names, "ranked": stand.inventory.ranked} if names else {}),
            **({"plots": stand.inventory.plots} if stand.inventory.plots else {}),
            "class_width_cm": stand.inventory.class_width_cm,
            "classes": [
                {key: value for key, value in asdict(stem_class).items() if value != ()}
                for stem_class in stand.inventory.classes
            ],
        }
    stems = [
        {
            "species": stem.species,
            "trees": trees,
            "qualities": [[sample * 10, quality] for sample, quality in stem.qualities],
            "diameters_mm": stem.diameters_mm.tolist(),
        }
        for stem, trees in zip(stand.stems, stand.weights.tolist(), strict=True)
    ]
    return keys | {"stems": stems}


def _layout(value: Any, indent: str = "") -> str:
    """JSON with each short object, and each list of numbers, on one line."""
    flat = json.dumps(value, ensure_ascii=False, allow_nan=False)
    if not isinstance(value, dict | list | tuple) or len(indent + flat) <= _LINE:
        return flat
    inner = indent + "  "
    if isinstance(value, dict):
        rows = [f"{json.dumps(key)}: {_layout(item, inner)}" for key, item in value.items()]
    elif isinstance(value[0], int | float):
        return flat
    else:
        rows = [_layout(item, inner) for item in value]
    return f"{flat[0]}\n{inner}" + f",\n{inner}".join(rows) + f"\n{indent}{flat[-1]}"


def _steering(steering: Steering, market: Market) -> dict[str, Any]:
    return {
        "book": [rules_document(rules, market) for rules in steering.library],
        "adaptive": [asdict(control) for control in steering.adaptive],
        "priced": [asdict(control) for control in steering.priced],
        "joint_gain": steering.joint_gain,
        "outlooks": {
            name: {
                "logs": [[t.count, t.volume, t.value] for t in outlook.mix.logs],
                "constraints": [standing.actual for standing in outlook.mix.constraints],
                "apportionment": outlook.apportionment,
                **({"yields": outlook.yields} if name == steering.recommended else {}),
            }
            for name, outlook in steering.outlooks.items()
        },
        "sample_bound": steering.sample_bound,
        **({"limits": steering.limits, "losses": steering.losses} if steering.losses else {}),
    }


def plan_json(plan: Plan) -> str:
    summary = plan_summary(plan)
    document = {
        "kind": PLAN_KIND,
        "format": PLAN_FORMAT,
        "rules": summary.pop("rules"),
        "summary": summary,
        "market": market_document(plan.market),
        **({"machine": machine_document(plan.head)} if plan.head else {}),
        **({"share": asdict(plan.share)} if plan.share else {}),
        **({"sale": asdict(plan.sale)} if plan.sale else {}),
        "stand": stand_document(plan.stand),
        "patterns": None if plan.rules else patterns_document(plan),
        "steering": plan.steering and _steering(plan.steering, plan.market),
        "solution": {
            "method": plan.method,
            "proven": plan.proven,
            "lp_bound": plan.lp_bound,
            "shadow_prices": plan.shadow_prices,
            "constraint_costs": plan.constraint_costs,
            "evaluations": plan.evaluations,
            "seed": plan.seed,
            "conflict": plan.conflict,
            "risk": summary["risk"],
            "trades": [[trade.degree, trade.loss] for trade in plan.trades],
            "notes": plan.notes,
        },
    }
    return _layout(document) + "\n"
