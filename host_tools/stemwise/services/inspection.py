"""Says what an input file holds."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from ..formats.answers import save_answers, with_answers
from ..formats.harvest import read_harvest
from ..formats.inventory.reader import Reading
from ..formats.machine.reader import is_machine_file, read_machine
from ..formats.market.reader import is_market_file, read_market
from ..formats.options import StandOptions
from ..formats.plan.reader import read_plan
from ..formats.plan.writer import sampling_document
from ..formats.stand import is_inventory, read_table
from ..formats.taper.reader import is_taper_file, read_taper
from ..model.cruise_remarks import taper_remarks
from ..model.heads.head import Head
from ..model.markets.market import Market
from ..model.messages import InputError, Place, note, run_task
from ..model.trees.qualities import quality_name
from ..model.trees.stand import Stand
from ..model.units import IMPERIAL
from ..views.remarks import in_words
from .request import Request
from .sources import production_at, stand_from


class Inspection(NamedTuple):
    facts: dict[str, Any]  # which differ with the file's "kind"
    reading: Reading | None = None  # of an inventory
    warnings: Sequence[str] = ()
    saved: Path | None = None


@dataclass(frozen=True)
class InspectionRequest(Request[Inspection]):
    """With `save`, what `reading` says of an inventory is kept beside it, if that settles it."""

    source: str
    reading: StandOptions = field(default_factory=StandOptions)
    save: bool = False

    def run(self) -> Inspection:
        source, path = self.source, Path(self.source)
        facts = _facts(source, self.reading)
        if self.save and (facts or source.lower().startswith("thesis:")):
            raise InputError(
                "is for an inventory's file only", at=Place(source, settings={"save": True})
            )
        if facts:
            return Inspection(facts)
        reading, saved = read_table(source, self.reading, all_questions=True), None
        if not reading.stand:
            return Inspection({"kind": "inventory", "notes": list(reading.notes)}, reading)
        if self.save:
            options = with_answers(path, self.reading).options
            saved = save_answers(path, options, reading.sheet, reading.rows)
        warnings = list(map(in_words, taper_remarks(reading.stand, Market("", "", ()))))
        return Inspection(_stand(reading.stand), reading, warnings, saved)


def _facts(source: str, options: StandOptions) -> dict[str, Any] | None:
    """None for an inventory."""
    path = Path(source)
    if path.suffix.lower() == ".toml" and is_machine_file(path):
        return _machine(read_machine(path))
    if path.suffix.lower() == ".toml" and is_taper_file(path):
        curves = read_taper(path).curves
        shown = [
            f"{', '.join(c.species) or 'any species'}: {c.form}"
            + (" under bark" if c.under_bark else "")
            for c in curves
        ]
        return {"kind": "taper", "curves": shown}
    if is_market_file(source):
        return {"kind": "market", **_market(read_market(source))}
    if path.suffix.lower() == ".json":
        plan = read_plan(source)
        facts = {"stand": plan.stand.name, "method": plan.method, "value": round(plan.value, 2)}
        if plan.market.units.imperial and plan.stand.per_hectare:
            facts["value_per_ha"] = facts["value"]
            facts["value_per_acre"] = round(plan.value * IMPERIAL.ha, 2)
        facts |= {"feasible": plan.feasible, "notes": list(plan.notes)}
        return {"kind": "plan", **_market(plan.market), **facts}
    if production_at(source):
        return _stand(stand_from(source, options))
    return None if is_inventory(source) else _harvest(path, options)


def _stand(stand: Stand) -> dict[str, Any]:
    trees: Counter[int] = Counter()
    for stem, weight in zip(stand.stems, stand.weights.tolist(), strict=True):
        trees[stem.qualities[0][1]] += weight
    inventory = stand.inventory
    names = inventory.qualities if inventory else ()
    return {
        "kind": "inventory" if inventory else "production log",
        "basis": "hectare" if stand.per_hectare else "sample",
        "classes" if inventory else "stems": len(stand.stems),
        **({"class_width_cm": inventory.class_width_cm} if inventory else {}),
        "trees": round(stand.trees, 2),
        "mean_dbh_cm": round(stand.mean_dbh_cm, 2),
        "volume_m3": round(stand.volume_m3, 2),
        **({"net_volume_m3": round(stand.net_volume_m3, 2)} if stand.has_defect else {}),
        **(_in_feet(stand) if inventory and inventory.units.imperial else {}),
        "trees_by_quality": {quality_name(q, names): round(trees[q], 2) for q in sorted(trees)},
        **({"qualities": list(names)} if names else {}),
        "species": sorted({stem.species for stem in stand.stems} - {""}),
        "sampling_error": sampling_document(stand),
        "notes": list(stand.notes),
    }


def _in_feet(stand: Stand) -> dict[str, float]:
    facts = {"mean_dbh_in": round(stand.mean_dbh_cm * 10 / IMPERIAL.mm, 2)}
    cubic_feet = stand.volume_m3 / IMPERIAL.m3
    if not stand.per_hectare:
        return facts | {"volume_ft3": round(cubic_feet, 1)}
    return facts | {
        "trees_per_acre": round(stand.trees * IMPERIAL.ha, 2),
        "volume_ft3_per_acre": round(cubic_feet * IMPERIAL.ha, 1),
    }


def _market(market: Market) -> dict[str, Any]:
    return {
        "name": market.name,
        "currency": market.currency,
        "units": market.units.key,
        "qualities": list(market.qualities),
        "log_types": [kind.name for kind in market.logs],
        "scales": list(dict.fromkeys(f"{k.scale_name} ({k.unit.name})" for k in market.logs)),
        "constraints": [f"{market.label(c)} {c.shown_limit}" for c in market.constraints],
        "distributions": [kind.name for kind in market.logs if kind.distribution],
    }


def _machine(head: Head) -> dict[str, Any]:
    notes = (
        []
        if head.calibration
        else [note("It has no calibration.", run_task("accuracy", "adds one"))]
    )
    return {"kind": "machine", **asdict(head), "notes": notes}


def _harvest(path: Path, options: StandOptions) -> dict[str, Any]:
    harvest = read_harvest(path)
    stems = [stem for stem in harvest.stems if options.takes(stem.species)]
    stems = stems[options.skip :][: options.first]
    single = [stem for stem in stems if not stem.bunched]  # a bunch's volume is an estimate
    volumes = [log.solid_m3 for stem in single for log in stem.logs if log.solid_m3 is not None]
    return {
        "kind": harvest.form,
        "stems": len(stems),
        "profiles": sum(bool(stem.stem) and not stem.rebuilt for stem in stems),
        "rebuilt": sum(stem.rebuilt for stem in single),
        "skipped": sum(stem.bunched or not stem.stem for stem in stems),
        "logs": sum(len(stem.logs) for stem in stems),
        "products": harvest.products,
        "volume_m3": round(sum(volumes), 3) if volumes else None,
        "species": dict(Counter(stem.species for stem in stems if stem.species).most_common()),
        "notes": list(harvest.notes),
    }
