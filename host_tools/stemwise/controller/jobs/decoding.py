"""Reads a job's bytes back into the model, so that a pulled log needs no plan file."""

from dataclasses import replace

import msgpack
import numpy as np
from stemwise_head.bucking.scales import JAS, JAS_WHOLE_METRES
from stemwise_head.loading import parse_job
from stemwise_link import job as wire
from stemwise_link import limits

from ...model.markets.constraints import ANY_TOP, KINDS, Constraint
from ...model.markets.length_distribution import DEFAULT_LOSS, Distribution
from ...model.markets.market import NEVER, ONLY, LogType, Market, Species
from ...model.markets.rules import Rule
from ...model.mix import ConstraintStatus, LogTotal, Mix
from ...model.order import Account, Share
from ...model.trees.bark import BarkTable, plain_species
from ...production.job import Forecast, JobTerms
from .encoding import FORECAST_A_M3, FORECAST_FINER, FORECAST_STEMS, WireForecast
from .heads import unpack_head
from .measures import with_measures

_BUTT_FLAGS = wire.ONLY_BUTT | wire.NEVER_BUTT
_A_PER_CENT = wire.FULL_FACTOR / 100


def _read_species(own: wire.Species) -> Species:
    if not own.bark_um:
        return Species(own.name, (own.bark, own.first, own.second))
    rows = tuple(map(tuple, np.reshape(own.bark_um, (len(own.classes_mm), -1)).tolist()))
    table = BarkTable(own.bark, own.first, tuple(own.classes_mm), tuple(own.heights_cm), rows)
    return Species(own.name, table)


def _read_distribution(kind: wire.LogType) -> Distribution:
    shares = np.frombuffer(kind.target[wire.TARGET_SHARES], "<u2").reshape(-1, len(kind.lengths_cm))
    return Distribution(
        tuple(kind.target[wire.TARGET_CLASSES_MM]),
        tuple(tuple(row) for row in (shares / _A_PER_CENT).tolist()),
        bool(kind.flags & wire.WISHED_BY_NUMBER),
    )


def _read_log_type(kind: wire.LogType, names: list[str], unit: int) -> LogType:
    width = len(kind.lengths_cm)
    prices = [None if price < 0 else price / unit for price in kind.prices]
    longest = kind.lengths_cm[-1] + kind.window_high_cm
    taken = [name for bit, name in enumerate(names) if kind.species >> bit & 1]
    read = LogType(
        name=kind.name,
        lengths_cm=tuple(kind.lengths_cm),
        min_top_mm=kind.min_top_mm,
        scale=kind.scale,
        round_mm=kind.round_mm,
        length_basis=kind.length_basis,
        prices=tuple(tuple(prices[at : at + width]) for at in range(0, len(prices), width)),
        factors=tuple((q, factor) for q, factor in enumerate(kind.factors) if factor >= 0),
        classes_mm=tuple(kind.classes_mm),
        group=kind.group,
        species=tuple(n for n in taken if plain_species(n) == n or plain_species(n) not in taken),
        window_cm=(kind.window_low_cm, kind.window_high_cm),
        max_length_cm=None if kind.max_length_cm == longest else kind.max_length_cm,
        max_top_mm=kind.max_top_mm,
        max_butt_mm=kind.max_butt_mm,
        top_offset_cm=kind.top_offset_cm,
        limits_under_bark=bool(kind.flags & wire.LIMITS_UNDER_BARK),
        volume_under_bark=bool(kind.flags & wire.VOLUME_UNDER_BARK),
        cost=kind.cost / unit,
        classes_by_mid=bool(kind.flags & wire.CLASSES_BY_MID),
        classes_follow_window=kind.class_offset_cm > 0,
        butt_log={wire.ONLY_BUTT: ONLY, wire.NEVER_BUTT: NEVER}.get(kind.flags & _BUTT_FLAGS, ""),
        distribution=_read_distribution(kind) if kind.target else None,
    )
    same = read.scale == JAS_WHOLE_METRES and read.whole_metres_suffice
    return replace(read, scale=JAS) if same else read


def _read_constraint(c: wire.Constraint, stems_per_ha: float) -> Constraint:
    kind = next(kind for kind in KINDS if (kind.measure, kind.per) == (c.measure, c.per))
    limit = c.limit / wire.LIMIT_SCALE / kind.units
    limit = round(limit * stems_per_ha, 3) if c.per == wire.STEMS else round(limit, 9)
    part = tuple(c.part)
    least, most, least_within, most_within = c.tops_mm or ANY_TOP * 2
    ranges = (c.shortest_cm, c.longest_cm), (least, most), (least_within, most_within)
    return Constraint(kind, c.sign > 0, limit, part, tuple(c.whole) or part, *ranges)


def _read_share(data: bytes) -> Share:
    order, site, revision, stems, dues, in_hand, before = msgpack.unpackb(data, use_list=False)
    return Share(order, site, revision, stems, dues, in_hand, Account(*before))


def decode_job(data: bytes) -> JobTerms:
    job = parse_job(data)
    unit = 10**job.decimals
    planned = WireForecast(*job.forecast)
    density, bound = planned.stems_per_ha / FORECAST_FINER, planned.lp_bound
    names = [species.name for species in job.species]
    market = Market(
        job.name,
        job.currency,
        tuple(_read_log_type(kind, names, unit) for kind in job.types),
        tuple(_read_constraint(c, density) for c in job.constraints),
        tuple(map(_read_species, job.species)),
        max_distribution_loss=job.target_loss / wire.FULL_FACTOR
        if any(kind.target for kind in job.types)
        else DEFAULT_LOSS,
    )
    if planned.measures:
        market = with_measures(market, job, planned.measures)
    head, steered = None, tuple(c.limit for c in market.constraints)
    if planned.head:
        head, own = unpack_head(planned.head)
        market = market.with_limits(own).with_kerf(head.kerf_cm)
    totals = zip(market.logs, planned.counts, planned.volumes, planned.values, strict=True)
    mix = Mix(
        tuple(
            LogTotal.of(k, count, v / FORECAST_A_M3, value / unit) for k, count, v, value in totals
        ),
        tuple(
            ConstraintStatus(
                c, market.label(c), None if actual is None else actual / FORECAST_FINER
            )
            for c, actual in zip(market.constraints, planned.actuals, strict=True)
        ),
    )
    forecast = Forecast(
        mix.times(1 / FORECAST_STEMS),
        None if bound is None else bound / unit / FORECAST_STEMS,
        density or None,
        None if planned.apportionment is None else planned.apportionment / FORECAST_FINER,
        job.stems or None,
    )
    rule_sets = tuple(
        tuple(
            Rule(
                top,
                tuple(q for q in range(limits.MAX_QUALITY + 1) if bits >> q & 1),
                None if count == wire.NO_LIMIT else count,
                (first, last),
            )
            for top, bits, count, first, last in rules
        )
        for rules in job.rule_sets
    )
    share = _read_share(planned.share) if planned.share else None
    strategy = wire.STRATEGIES[job.strategy]
    return JobTerms(market, strategy, rule_sets, forecast, job.decimals, head, steered, share)
