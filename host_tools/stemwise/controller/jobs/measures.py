"""A job's own scales for the controller, and its units and names for the office."""

from dataclasses import replace
from typing import Any

import msgpack
from stemwise_link import job as wire

from ...model.markets.market import LogType, Market
from ...model.markets.table_scales import Scaling
from ...model.units import IMPERIAL, M3, METRIC, VOLUME_UNITS


class Tables:
    """Runs of numbers, each held once however many log types have it."""

    def __init__(self) -> None:
        self._places: dict[tuple[int, ...], int] = {}
        self.data = b""

    def _place(self, run: tuple[int, ...]) -> int:
        if run not in self._places:
            self._places[run] = len(self.data) // wire.TABLE_BYTES
            self.data += b"".join(own.to_bytes(wire.TABLE_BYTES, "little") for own in run)
        return self._places[run]

    def scaling(self, kind: LogType) -> list[int] | None:
        if (own := kind.scaling) is None:
            return None
        runs = ((len(own.tops_mm), *own.tops_mm), *own.volumes) if own.volumes else ()
        return [own.density, *map(self._place, runs)]


def pack_measures(market: Market) -> bytes | None:
    """None if there is nothing to say. A controller only keeps it."""
    kinds = [[k.scaling and k.scaling.name, k.unit.key, k.trim_cm] for k in market.logs]
    plain = all(kind == [None, M3.key, None] for kind in kinds)
    if plain and not market.units.imperial and not market.qualities:
        return None
    packed: bytes = msgpack.packb([market.units.imperial, market.qualities, kinds])
    return packed


def _scaling(job: wire.Job, places: Any, name: str, unit: str) -> Scaling:
    def run(start: int, size: int) -> tuple[int, ...]:
        return tuple(wire.table_number(job, place) for place in range(start, start + size))

    own = Scaling(name, VOLUME_UNITS[unit], places[wire.DENSITY])
    if len(places) == 1:
        return own
    rows = wire.table_number(job, places[wire.EDGES])
    volumes = tuple(run(start, rows) for start in places[wire.VOLUMES :])
    return replace(own, tops_mm=run(places[wire.EDGES] + 1, rows), volumes=volumes)


def with_measures(market: Market, job: wire.Job, data: bytes) -> Market:
    imperial, qualities, kinds = msgpack.unpackb(data, use_list=False)
    logs = tuple(
        replace(kind, scaling=name and _scaling(job, sent.scaling, name, unit), trim_cm=trim_cm)
        for kind, sent, (name, unit, trim_cm) in zip(market.logs, job.types, kinds, strict=True)
    )
    return replace(market, logs=logs, units=IMPERIAL if imperial else METRIC, qualities=qualities)
