"""The one entry to the solvers: a stand, a market and a method in, a plan out."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace

from ..bucking.many_rule_sets.rule_space import COUNT
from ..bucking.priority_list import buck_by_rules
from ..model.arrays import Ints
from ..model.markets.length_distribution import TradeOff
from ..model.markets.market import Market
from ..model.markets.rules import RuleSet
from ..model.messages import ANY, InputError, Place, say
from ..model.plan import USUAL_JOB_STEMS, Patterns, Plan, Risk, Sale
from ..model.trees.stand import Stand, check_job_stems
from .lp.column_generation import Columns, find_conflict
from .lp.integer import solve_integer
from .rule_search.anneal import WORK_SECONDS, anneal
from .rule_search.exact import Enumeration
from .rule_search.monte_carlo import monte_carlo, pilot_distribution
from .rule_search.problem import Problem
from .rule_search.search import Outcome, Stop
from .rule_search.tabu import TabuSearch
from .steering.derive import Derivation, expected_stems, solved, steered_by
from .steering.expected_results import best_patterns
from .steering.fixed_rule_set_risk import Jobs, confident_choice
from .warnings import cautions, check_bark_is_known, unsuited

METHODS = ("auto", "exact", "anneal", "tabu", "mc1", "mc2", "mc3", "lp", "ip")
GIVE_AREA = say("gives it", area_ha=ANY)
_AUTO_EXACT_SECONDS = 5
_MOST_EXACT_SECONDS = 120
_LP_DONE, _SEARCH_DONE, _LIBRARY_DONE = 0.1, 0.55, 0.85  # as usual shares of the work


@dataclass(frozen=True, kw_only=True)
class PlanOptions:
    method: str = "auto"
    seed: int = 0
    evaluations: int | None = None
    feasible: int | None = None
    seconds: float | None = None
    confidence: float | None = None
    job_stems: int | None = None  # None: a job of the usual size, which is not a sale
    job_area_ha: float | None = None  # takes the place of the stems

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            raise InputError(f"unknown method {self.method!r}; known: {', '.join(METHODS)}")
        if not 0 <= self.seed < 1 << 63:
            raise InputError(f"the seed is {self.seed}, but must be from 0 to 2^63 − 1")
        if self.job_stems is not None:
            check_job_stems(self.job_stems)
        if self.confidence is not None and not 0.5 <= self.confidence <= 0.999:
            raise InputError(f"confidence is {self.confidence:g}, but must be from 0.5 to 0.999")
        if self.confidence and self.method not in ("auto", "exact", "anneal"):
            raise InputError(
                "runs its own search", say("lets it", method="auto"), at=Place.of(confidence=ANY)
            )
        _ = self.stop

    @property
    def stop(self) -> Stop:
        return Stop(self.evaluations, self.feasible, self.seconds)


def search(problem: Problem, method: str, stop: Stop, seed: int) -> tuple[str, Outcome]:
    """The method that was used, and what it found."""
    if method in ("auto", "exact"):
        enumeration = Enumeration(problem)
        affordable = min(stop.seconds or _AUTO_EXACT_SECONDS, _MOST_EXACT_SECONDS)
        if enumeration.seconds <= (_MOST_EXACT_SECONDS if method == "exact" else affordable):
            return "exact", enumeration.best()
        if method == "exact":
            raise InputError(
                f"{problem.space.size:.2g} rule-sets are too many to cover on this stand; "
                "narrow the market's search ranges",
                say("searches among them", method="auto"),
            )
    if method in ("auto", "anneal"):
        return "anneal", anneal(problem, stop, seed)
    if method == "tabu":
        return method, TabuSearch(problem, stop, seed).search()
    diameters = pilot_distribution(problem, seed) if method == "mc2" else None
    return method, monte_carlo(problem, stop, seed, diameters, neighbourhood=method == "mc3")


def check_stand(stand: Stand, market: Market) -> None:
    species = {stem.species for stem in stand.stems}
    if not any(map(market.buys, species)):
        wanted = ", ".join(sorted({name for kind in market.logs for name in kind.species}))
        has = ", ".join(sorted(species - {""})) or "none stated"
        raise InputError(
            f"the market takes the species {wanted}; the stand has {has}", at=stand.name
        )
    check_bark_is_known(market, species, stand.name)
    if not stand.per_hectare and any(c.per_area for c in market.constraints):
        raise InputError("a volume per hectare needs the stand's area", GIVE_AREA, at=stand.name)


def _one_rule_set(problem: Problem, options: PlanOptions) -> tuple[str, Outcome, Patterns]:
    """The method that was used, what it found, and how that cuts the stand."""
    stand, market, space = problem.stand, problem.market, problem.space
    method, outcome = search(problem, options.method, options.stop, options.seed)
    logs = buck_by_rules(stand.stems, market, space.rule_set(outcome.choice))
    # A constrained type that the plan never cuts must not be cut from odd stems either.
    idle = market.constrained() - set(logs.kind.tolist())
    outcome.choice = outcome.choice.copy()
    outcome.choice[[number in idle for number in space.types], COUNT] = 0
    return method, outcome, Patterns.one_each(stand, logs)


def _steered(
    plan: Plan,
    columns: Columns,
    first: Ints | None,
    fixed: RuleSet | None,
    tell: Callable[[float], None],
) -> Plan:
    """With its steering and risk. `columns` are its own, and `first` starts the library."""
    stand, market = plan.stand, plan.market
    tell(_SEARCH_DONE)
    sample, best = expected_stems(stand), None
    if plan.rules and market.constraints and stand.job_stems and not plan.risk:
        chance = Jobs(sample, market, stand.job_stems).chance(plan.rules)
        plan = replace(plan, risk=Risk(chance, stand.job_stems))
    if sample is not stand or plan.method == "ip":  # the IP has changed the columns
        columns = solved(sample, market)
    elif plan.method == "lp":
        best = plan.patterns
    derivation = Derivation(stand, columns, patterns=best)
    library = derivation.library(first)
    tell(_LIBRARY_DONE)
    return steered_by(plan, derivation.steering(library, fixed))


def solve(
    stand: Stand,
    market: Market,
    options: PlanOptions,
    for_machine: bool = True,
    tell: Callable[[float], None] = lambda _: None,
) -> Plan:
    """Without `for_machine` the plan has no steering and no risk, which saves most of the time.

    `tell` is often called with the share of the work that is done.
    """
    stand = stand.with_species_of(market)
    check_stand(stand, market)
    stand = stand.in_market(market)
    if options.job_area_ha is not None:
        if not stand.per_hectare:
            raise InputError("a job's area needs the stand's own area", GIVE_AREA, at=stand.name)
        stems = options.job_area_ha * stand.trees
        check_job_stems(
            stems, f"{market.units.area(options.job_area_ha, 6)} hold {stems:,.0f} stems, but "
        )
        options = replace(options, job_stems=round(stems))
    job_stems = options.job_stems or USUAL_JOB_STEMS
    stand = replace(stand, job_stems=job_stems)
    method, seed = options.method, options.seed
    if method == "auto":  # rule-sets of nearly equal value can cut quite different mixes
        options = replace(options, seed=0)
    problem = Problem(stand, market, wholes=method == "tabu")
    columns = Columns(stand, market, len(stand.stems) if method == "ip" else None).solve()
    tell(_LP_DONE)
    started, seconds = time.monotonic(), options.seconds or WORK_SECONDS
    problem.on_evaluation = lambda: tell(
        _LP_DONE + (_SEARCH_DONE - _LP_DONE) * min((time.monotonic() - started) / seconds, 1)
    )
    impossible = bool(columns.missing.any())
    prices = tuple(float(price) for price in columns.prices)
    costs = columns.constraint_costs()
    first, rules, evaluations, risk = None, None, 0, None
    trades: tuple[TradeOff, ...] = ()
    if method == "lp":
        patterns, trades = best_patterns(columns)
    elif method == "ip":
        patterns = solve_integer(columns, options.seconds)
    elif options.confidence:
        method = "confidence"
        choice, chance = confident_choice(problem, options.confidence, job_stems, options.seed)
        rules, risk = problem.space.rule_set(choice), Risk(chance, job_stems)
        patterns = Patterns.one_each(stand, buck_by_rules(stand.stems, market, rules))
    else:
        method, outcome, patterns = _one_rule_set(problem, options)
        rules, evaluations = problem.space.rule_set(outcome.choice), outcome.evaluations
        # An unproven rule-set stays out of the library, whose mix it would change by chance.
        first = outcome.choice if method == "exact" else None
    plan = Plan(
        stand=stand,
        market=market,
        method=method,
        patterns=patterns,
        rules=rules,
        proven=method in ("exact", "lp"),
        lp_bound=None if impossible else columns.bound,
        shadow_prices=prices,
        constraint_costs=costs,
        risk=risk,
        evaluations=evaluations,
        seed=seed,
        conflict=find_conflict(stand, market, columns.network) if impossible else (),
        trades=trades,
        sale=Sale(job_stems, options.job_area_ha) if options.job_stems else None,
    )
    notes = []
    if options.method == "auto" and not options.confidence and (why := unsuited(plan)):
        patterns, trades = best_patterns(columns)
        plan = replace(
            plan,
            method="lp",
            patterns=patterns,
            rules=None,
            proven=True,
            evaluations=0,
            trades=trades,
        )
        notes.append(f"{why} So the plan mixes patterns, as the adaptive and priced strategies do.")
        first = outcome.choice  # only the library keeps it
    if for_machine:
        plan = _steered(plan, columns, first, rules, tell)
    tell(1)
    return replace(plan, notes=(*notes, *cautions(plan, options.confidence)))
