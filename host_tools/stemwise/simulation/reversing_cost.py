"""What a head's limits on reversing cost each strategy. The LP knows whole stems, so cannot say."""

import random
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from ..controller.jobs.encoding import encode_job
from ..controller.link.client import Client
from ..controller.link.status import StatusReader
from ..model.heads.head import Head
from ..model.plan import Plan
from ..model.trees.variation import Variation, draw_stems
from ..planning.steering.expected_results import earning
from ..planning.steering.fitting import REVERSING
from .feed import Feed, FeedOptions
from .local_controller import switched_on

_STEMS = 150
_SEED = 0  # the plan's seed must not change what it expects


def _earned(client: Client, plan: Plan, strategy: str, head: Head) -> float:
    """Less the cost of reversing."""
    client.load(encode_job(replace(plan, head=head), strategy))
    stems = draw_stems(plan.stand, _STEMS, _SEED, Variation(), evenly=True)
    random.Random(_SEED).shuffle(stems)
    record = list(Feed(client, plan.market, FeedOptions(head=head)).run(stems))
    mix = StatusReader(client).read().mix
    cost = head.reverse_cost_per_m * sum(stem.reversed_cm for stem in record) / 100
    return (mix.value if mix else 0) - cost


def with_reversing_cost(plan: Plan) -> Plan:
    """The controller cuts a sample live, with and without those limits."""
    assert plan.head and plan.steering
    head = replace(plan.head, calibration=None)
    free = replace(head, max_reverse_m=None, reverse_cost_per_m=0)
    outlooks, costs = {}, []
    with (
        TemporaryDirectory("", "stemwise-", ignore_cleanup_errors=True) as scratch,
        switched_on(Path(scratch)) as (client, _),
    ):
        for name, outlook in plan.steering.outlooks.items():
            whole = _earned(client, plan, name, free)
            kept = min(max(_earned(client, plan, name, head) / whole, 0), 1) if whole > 0 else 1
            outlooks[name] = earning(outlook, kept)
            costs.append(f"{name} {1 - kept:.1%}")
    note = (
        f"{REVERSING} {', '.join(costs)}, in a live trial of {_STEMS} "
        "stems. What each strategy is expected to earn allows for that."
    )
    steering = replace(plan.steering, outlooks=outlooks)
    return replace(plan, steering=steering, notes=(*plan.notes, note))
