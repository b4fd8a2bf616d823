"""Plans many stands for many markets, into one CSV that a later run can resume."""

import csv
import hashlib
import io
import itertools
from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from dataclasses import KW_ONLY, dataclass, field
from pathlib import Path
from typing import TypeVar

import stemwise_data

from ..formats.disk.overwriting import check_replaceable, is_of_kind, table_kind
from ..formats.disk.replacing import check_apart
from ..formats.disk.text import MB, decode, read_bytes
from ..formats.market.reader import read_market
from ..formats.options import StandOptions
from ..formats.tables.csv_writer import append_row, from_text, write_csv
from ..model.markets.market import Market
from ..model.messages import StemwiseError
from ..model.trees.stand import Stand
from ..model.trees.taper_curves import Taper
from ..model.units import IMPERIAL, M3
from ..planning.planner import PlanOptions, solve
from ..views.tables import rules_table
from .request import Request, Source, as_function
from .sources import stand_from
from .workers import as_finished, executor_or_cores

COLUMNS = (
    "stand", "market", "method", "seed", "status", "feasible", "value_per_ha", "basis", "lp_bound",
    "gap", "volume_m3", "rules", "error", "inputs",
)  # fmt: skip
# Before the last column, where a market is in feet or has another unit than m³
_FURTHER = ("value_per_acre", "lp_bound_per_acre", "volumes")
_KIND = table_kind("a batch file", COLUMNS[:-1], (*_FURTHER, COLUMNS[-1]))
Row = dict[str, str]
Input = TypeVar("Input", Stand, Market)


def _plan_row(stand: Stand, market: Market, options: PlanOptions) -> Row:
    plan = solve(stand, market, options, for_machine=False)
    rules = rules_table(market, plan.rules).rows if plan.rules else ()
    units = {total.measure: total.unit.name for total in plan.mix.logs}
    names = {
        own: unit if [*units.values()].count(unit) == 1 else own for own, unit in units.items()
    }
    acres = IMPERIAL.ha if stand.per_hectare and market.units.imperial else 0
    return {
        "value_per_acre": f"{plan.value * acres:.2f}" if acres else "",
        "lp_bound_per_acre": f"{plan.lp_bound * acres:.2f}" if acres and plan.lp_bound else "",
        "volumes": "; ".join(
            f"{volume * (acres or 1):.2f} {names[measure]}"
            + ("/acre" if acres else ("/ha" if stand.per_hectare else ""))
            for measure, volume in plan.mix.volumes.items()
        ),
        "method": plan.method,
        "status": plan.status,
        "feasible": str(plan.feasible).lower(),
        "value_per_ha": f"{plan.value:.2f}",
        "basis": "hectare" if stand.per_hectare else "sample",
        "lp_bound": "" if plan.lp_bound is None else f"{plan.lp_bound:.2f}",
        "gap": "" if plan.gap is None else f"{plan.gap:.5f}",
        "volume_m3": f"{plan.mix.volume_m3:.2f}" if market.volume_units == [M3] else "",
        "rules": "; ".join(
            f"{name}: "
            + (f"{length}, top {top}, quality {classes}, {count} per stem" if top else count)
            for name, length, top, classes, count in rules
        ),
    }


def _read_all(
    sources: Iterable[Source], bundled: Iterable[str], read: Callable[[str], Input]
) -> dict[str, Input | StemwiseError]:
    found: dict[str, Input | StemwiseError] = {}
    for source in map(str, sources):
        for name in bundled if source == "thesis:all" else [source]:
            try:
                found[name] = read(name)
            except StemwiseError as error:
                found[name] = error
    return found


def _fingerprint(stand: Stand, market: Market, options: PlanOptions) -> str:
    """A row is kept on resuming only if everything that it came from is the same."""
    digest = hashlib.sha256(repr((market, options, stand.per_hectare)).encode())
    digest.update(stand.weights.tobytes())
    if stand.has_defect:
        digest.update(stand.net_volumes_m3.tobytes())
    for stem in stand.stems:
        digest.update(stem.diameters_mm.tobytes() + repr((stem.qualities, stem.species)).encode())
    return "x" + digest.hexdigest()[:12]


def _earlier_rows(path: Path, force: bool) -> dict[tuple[str, str], Row]:
    check_replaceable(path, _KIND, force)
    if not is_of_kind(path, _KIND):
        return {}
    text = decode(read_bytes(path, 200 * MB), str(path))
    header, *rows = csv.reader(io.StringIO(text))
    # A row that an interruption cut short has too few cells, or a fingerprint that matches nothing.
    whole = [
        dict(zip(header, map(from_text, row), strict=True))
        for row in rows
        if len(row) == len(header)
    ]
    return {(row["stand"], row["market"]): row for row in whole}


@dataclass(frozen=True)
class BatchRequest(Request[list[Row]]):
    """Plan every pair that `output` does not hold yet. A pair that fails gets the status "error".

    The files are read here, so the executor's workers need Stemwise but not the files.
    """

    stands: Iterable[Source]
    markets: Iterable[Source]
    output: Source
    _: KW_ONLY
    method: str = "auto"
    seed: int = 0
    evaluations: int | None = None
    taper: Taper | None = None
    reading: StandOptions = field(default_factory=StandOptions)  # for every stand
    executor: Executor | None = None
    workers: int | None = None  # without an executor, by default one for each core
    force: bool = False

    def run(self) -> list[Row]:
        path, stands, markets = Path(self.output), list(self.stands), list(self.markets)
        check_apart([*stands, *markets], path)
        options = PlanOptions(method=self.method, seed=self.seed, evaluations=self.evaluations)
        rows = _earlier_rows(path, self.force)
        sets = itertools.product(stemwise_data.MARKET_SETS, stemwise_data.PRICE_SETS)
        all_markets = _read_all(markets, [f"thesis:m{m}p{p}" for m, p in sets], read_market)
        all_stands = _read_all(
            stands,
            [f"thesis:{n}" for n in stemwise_data.STANDS],
            lambda s: stand_from(
                s, self.reading.with_settings({"taper": self.taper} if self.taper else {})
            ),
        )
        pairs = list(itertools.product(all_stands, all_markets))
        further = any(_FURTHER[0] in row for row in rows.values()) or any(
            isinstance(own, Market) and (own.units.imperial or own.volume_units != [M3])
            for own in all_markets.values()
        )
        columns = (*COLUMNS[:-1], *_FURTHER, COLUMNS[-1]) if further else COLUMNS
        rows = {pair: {key: row.get(key, "") for key in columns} for pair, row in rows.items()}
        blank = dict.fromkeys(columns, "") | {
            "method": self.method,
            "seed": str(self.seed),
            "status": "error",
        }
        tasks, pending = [], []
        for pair in pairs:
            stand, market = all_stands[pair[0]], all_markets[pair[1]]
            row = blank | {"stand": pair[0], "market": pair[1]}
            if isinstance(stand, StemwiseError) or isinstance(market, StemwiseError):
                rows[pair] = row | {
                    "error": str(stand if isinstance(stand, StemwiseError) else market)
                }
            elif (inputs := _fingerprint(stand, market, options)) != rows.get(pair, blank)[
                "inputs"
            ]:
                tasks.append((stand, market, options))
                pending.append((pair, row, inputs))

        def save() -> None:
            order = dict.fromkeys([*(pair for pair in rows if pair not in wanted), *pairs])
            lines = (list(rows[pair].values()) for pair in order if pair in rows)
            write_csv(path, columns, lines, self.force, _KIND)

        wanted = set(pairs)
        save()
        with executor_or_cores(self.executor, self.workers) as pool:
            for done, (place, future) in enumerate(as_finished(pool, _plan_row, tasks), 1):
                pair, row, inputs = pending[place]
                error = future.exception()
                found = (
                    {"error": str(error) or repr(error)}
                    if error
                    else {**future.result(), "inputs": inputs}
                )
                rows[pair] = {key: found.get(key, row[key]) for key in columns}
                append_row(path, list(rows[pair].values()))
                self.tell(len(pairs) - len(tasks) + done, len(pairs))
        save()
        return [rows[pair] for pair in pairs]


batch = as_function(BatchRequest, "batch")
