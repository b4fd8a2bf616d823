"""A plan: how to buck one stand for one market, and what that should yield."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from .arrays import Floats, Ints
from .cruise_remarks import defect_remarks, taper_remarks
from .heads.head import Head
from .logs import Logs
from .markets.length_distribution import TradeOff
from .markets.market import Market
from .markets.rules import RuleSet
from .mix import Mix
from .order import Share
from .remarks import Kind, Remark
from .trees.stand import Stand
from .verdict import Verdict, judge
from .yields import Yield, yields_of

AUTO = "auto"  # as a strategy: the one that the plan recommends
NO_ROOM = "The order has no room for the whole margin that this head's calibration calls for"
USUAL_JOB_STEMS = 1000
READABLE_WORTH = 0.015  # of the bound, or of the apportionment degree


@dataclass(frozen=True, eq=False)
class Patterns:
    """Ways to cut the stand's stems. Each pattern's logs carry its number as their `stem`."""

    logs: Logs
    stem: Ints
    trees: Floats

    @classmethod
    def one_each(cls, stand: Stand, logs: Logs) -> "Patterns":
        return cls(logs, np.arange(len(stand.stems)), stand.weights)

    def mix(self, market: Market, jobs: float = 1.0) -> Mix:
        return Mix.of(market, self.logs, self.trees[self.logs.stem], jobs=jobs)

    def yields(self, market: Market) -> tuple[Yield, ...]:
        return yields_of(market, self.logs, self.trees[self.logs.stem])


@dataclass(frozen=True)
class Barrier:
    """Steering for a ratio in a market that only a mix of logs can meet."""

    price: float
    width: float  # slack to keep in hand, for each square root of the logs that it has measured
    log: float  # what a usual log adds to the ratio's divisor
    reserve: float  # what one log may take of the slack; 0 if it needs no deficit
    stems_a_log: float


@dataclass(frozen=True)
class Control:
    """How the controller steers one constraint. Slack is in the model's integer units."""

    price: float  # money for a unit of slack, at the start of the job
    response: float  # slack that a stem gains when the price rises by 1
    spread: float  # standard deviation of the slack of one stem
    margin: float  # slack to keep in hand
    overdraft: bool  # any log may leave it in deficit, since refusing one would end the stem
    barrier: Barrier | None = None  # takes the place of the price, the response and the margin


@dataclass(frozen=True)
class Outlook:
    """What a strategy is expected to give on stems that vary, on the plan's basis."""

    mix: Mix
    apportionment: float | None
    # They add up to the mix. A plan's file has them only for the recommended strategy, if at all.
    yields: tuple[Yield, ...] = field(default=(), compare=False)


@dataclass(frozen=True)
class Steering:
    library: tuple[RuleSet, ...]
    adaptive: tuple[Control, ...]
    priced: tuple[Control, ...]
    joint_gain: float  # how strongly all prices move together
    outlooks: dict[str, Outlook] = field(default_factory=dict)  # by strategy; format 1 has none
    sample_bound: float = 0.0  # the LP bound of the stems that those rest on, which none passes
    limits: tuple[float, ...] = ()  # that it steers for, with a margin for the head; or none
    losses: tuple[float, ...] = ()  # the share that a downgraded log of each type loses

    @property
    def recommended(self) -> str:
        """A person can read the rule-sets of adaptive, which is worth a little value."""
        if not self.outlooks:
            return "adaptive"
        library, best = self.outlooks["adaptive"], self.outlooks["priced"]
        near = best.mix.value - library.mix.value <= READABLE_WORTH * abs(self.sample_bound)
        near &= (best.apportionment or 0) - (library.apportionment or 0) <= READABLE_WORTH
        same_buyers = all(
            own.actual is not None or other.actual is None
            for own, other in zip(library.mix.constraints, best.mix.constraints, strict=True)
        )
        return "adaptive" if near and same_buyers and library.mix.met >= best.mix.met else "priced"


@dataclass(frozen=True)
class Risk:
    """The share of simulated jobs in which the fixed rule-set met every constraint."""

    chance: float
    job_stems: int


@dataclass(frozen=True)
class Sale:
    """The size of the job, where the planner gave it."""

    stems: int
    area_ha: float | None = None  # if it was given as that


@dataclass(frozen=True, eq=False)
class Plan:
    stand: Stand
    market: Market
    method: str
    patterns: Patterns
    rules: RuleSet | None  # None for the LP and the IP
    proven: bool  # nothing that the method covers is better
    lp_bound: float | None  # None: no way of bucking meets the market
    shadow_prices: tuple[float, ...]  # money for a unit of each constraint's slack
    constraint_costs: tuple[float, ...]  # of making each limit one step tighter, by the LP
    evaluations: int = 0
    seed: int = 0
    conflict: tuple[int, ...] = ()  # constraints that cannot all be met
    steering: Steering | None = None
    risk: Risk | None = None
    notes: tuple[str, ...] = ()
    trades: tuple[TradeOff, ...] = ()  # what apportionment costs, from bucking for value upwards
    head: Head | None = None  # whose kerf is in the market
    share: Share | None = None  # whose dues are in the market
    sale: Sale | None = None

    @cached_property
    def gross_mix(self) -> Mix:
        """As a head measures it. The cuts are chosen on that, since a head sees no defect."""
        return self.patterns.mix(self.market, self.stand.jobs)

    @cached_property
    def _net_logs(self) -> Logs:
        """Those of its patterns, less the cruise's defect."""
        logs, stems = self.patterns.logs, self.patterns.stem[self.patterns.logs.stem]
        if not self.stand.has_defect:
            return logs
        places = zip(stems.tolist(), logs.start_cm.tolist(), logs.end_cm.tolist(), strict=True)
        sound = np.array([self.stand.sound_share(*place) for place in places])
        costs = np.array([kind.cost for kind in self.market.logs])[logs.kind]
        return replace(
            logs, volume_cl=logs.volume_cl * sound, value=(logs.value + costs) * sound - costs
        )

    @cached_property
    def _net_shares(self) -> list[tuple[float, float]]:
        """Of each log type's volume and value, what the defect leaves in the patterns."""
        net = replace(self.patterns, logs=self._net_logs).mix(self.market).logs
        usual = self.stand.net_volume_m3 / self.stand.volume_m3
        return [
            (own.volume / gross.volume, own.value / (gross.value or 1))
            if gross.volume
            else (usual, usual)
            for own, gross in zip(net, self.gross_mix.logs, strict=True)
        ]

    def net(self, gross: Mix) -> Mix:
        """Its constraints stay gross."""
        if not self.stand.has_defect:
            return gross
        logs = (
            replace(own, volume=own.volume * volume, value=own.value * value)
            for own, (volume, value) in zip(gross.logs, self._net_shares, strict=True)
        )
        return replace(gross, logs=tuple(logs))

    def net_yields(self, gross: Sequence[Yield]) -> tuple[Yield, ...]:
        if not self.stand.has_defect:
            return tuple(gross)
        shares = ((own, *self._net_shares[own.kind]) for own in gross)
        return tuple(y._replace(volume=y.volume * a, value=y.value * b) for y, a, b in shares)

    @cached_property
    def mix(self) -> Mix:
        return self.net(self.gross_mix)

    @property
    def value_error(self) -> float | None:
        """The cruise's sampling error: half the value's 95% interval, as a share of it."""
        patterns, logs = self.patterns, self._net_logs
        values = logs.value * patterns.trees[logs.stem]
        by_stem = np.bincount(patterns.stem[logs.stem], values, len(self.stand.stems))
        return self.stand.sampling_error(by_stem / self.stand.weights)

    @property
    def fixed_rules(self) -> RuleSet | None:
        """A plan that gave up its search for the LP's patterns still has the best that it found."""
        steering = self.steering
        return self.rules or (
            steering.library[0] if steering and "fixed" in steering.outlooks else None
        )

    def is_for_another_size(self, job_stems: int | None) -> bool:
        """Size matters only to a volume of the whole job."""
        has_volume = any(c.per_job for c in self.market.constraints)
        return has_volume and job_stems not in (None, self.stand.job_stems)

    def strategy(self, asked: str = AUTO) -> str:
        if asked != AUTO:
            return asked
        return self.steering.recommended if self.steering else "fixed"

    @property
    def outlook(self) -> Outlook | None:
        """That of the strategy that is loaded by default. None if the market cannot be met."""
        outlooks = self.steering.outlooks if self.steering and not self.conflict else {}
        return outlooks.get(self.strategy())

    @property
    def expected(self) -> Mix:
        """What a job is expected to give. `mix` is that of its own rule-set or patterns."""
        return self.net(self.gross_expected)

    @property
    def gross_expected(self) -> Mix:
        return self.outlook.mix if self.outlook else self.gross_mix

    @property
    def expected_bound(self) -> float | None:
        """The LP bound of the stems that `expected` rests on. Both bounds are gross."""
        return self.steering.sample_bound if self.steering and self.outlook else self.lp_bound

    @cached_property
    def verdict(self) -> Verdict:
        remarks = [Remark(Kind.NO_MARGIN, names=(n,)) for n in self.notes if n.startswith(NO_ROOM)]
        if self.outlook and not self.feasible:
            edited = self.method == "edited"
            remarks.append(Remark(Kind.EDITED_RULE_SET if edited else Kind.NO_RULE_SET))
        remarks += [
            *taper_remarks(self.stand, self.market),
            *defect_remarks(self.expected, [self.stand]),
        ]
        return self.verdict_on(self.expected).with_remarks(remarks)

    def verdict_on(self, mix: Mix) -> Verdict:
        """Of a job that gives that mix, as it was planned to."""
        return judge(self.market, mix, {stem.species for stem in self.stand.stems}, planned=mix)

    @property
    def value(self) -> float:
        """Per hectare; or for the sample, where the stand has no area."""
        return self.mix.value

    @property
    def per_acre(self) -> bool:
        return self.stand.per_hectare and self.market.units.imperial

    @property
    def basis(self) -> str:
        """Of its figures as they are shown."""
        return "per acre" if self.per_acre else self.stand.basis

    def on_basis(self, figure: float) -> float:
        return figure * self.market.units.ha if self.per_acre else figure

    @property
    def feasible(self) -> bool:
        return self.mix.met

    @property
    def status(self) -> str:
        if self.feasible:
            return "feasible"
        if self.conflict:
            return "impossible"
        return "no rule-set found" if self.rules else "no patterns found"

    @property
    def gap(self) -> float | None:
        """The share of the LP bound that the plan gives up."""
        if self.lp_bound is None or not self.feasible:
            return None
        return max(0.0, 1 - self.gross_mix.value / self.lp_bound) if self.lp_bound > 0 else 0.0
