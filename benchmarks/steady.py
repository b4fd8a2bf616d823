"""How far what a plan expects moves between seeds, and how near a far larger sample is."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import stemwise
from stemwise.planning.steering.derive import SAMPLE_STEMS, Derivation, solved
from stemwise.planning.steering.sample import stratified_sample

from .measure import SPRUCES, STANFORD, THREE_BUYERS, Figure

SEEDS = range(3)
OFFSETS = (0.1, 0.3, 0.5, 0.7, 0.9)
LARGE_SAMPLE_STEMS = 20_000
MAIN_PRODUCT = 0.05  # of the value
MOST_VALUE, MOST_VOLUME = 0.5, 3  # per cent
BY_ANNEALING = "fixed with --method anneal, between seeds"
MARKETS = THREE_BUYERS.parent
FAULTS = MARKETS.parent / "faults"
STARTERS = Path(stemwise.__file__).parent / "workflows" / "starter"


def cases(folder):
    """A name, a stand, a market, and the job's area."""
    yield "m6p1", "thesis:20", "thesis:m6p1", None
    yield "m6p4", "thesis:7", "thesis:m6p4", None
    yield "three buyers", "thesis:12", THREE_BUYERS, None
    yield "six lengths", "thesis:20", MARKETS / "six-lengths.toml", None
    for name in ("nordic", "us-west", "radiata-export"):
        taper = stemwise.read_taper(STARTERS / name / "taper.toml")
        stand = stemwise.read_stand(STARTERS / name / "stand.csv", taper=taper)
        yield name, stand, STARTERS / name / "market.toml", None
    cruise = stemwise.read_stand(FAULTS / "radiata-cruise.xlsx", sheet="Kinleith 12")
    yield "radiata cruise", cruise, FAULTS / "radiata-market.xlsx", 4
    if SPRUCES.exists():
        stemwise.import_market(STANFORD / "deere-v3.2.hpr", folder / "deere.toml")
        yield "measured stems", stemwise.read_stand(SPRUCES), folder / "deere.toml", None


def spreads(mixes):
    """The range of the value, and the widest of a main product's volume, in % of the mean."""
    values = np.array([[total.value for total in mix.logs] for mix in mixes])
    volumes = np.array([[total.volume for total in mix.logs] for mix in mixes])
    main = values.mean(axis=0) >= MAIN_PRODUCT * values.mean(axis=0).sum()
    figures = np.column_stack([values.sum(axis=1), volumes[:, main]])
    moved = 100 * np.ptp(figures, axis=0) / figures.mean(axis=0)
    return moved[0], moved[1:].max()


def on_sample(plan, size, offset=0.5):
    """The mix that the recommended strategy is expected to cut, by another sample."""
    columns = solved(stratified_sample(plan.stand, size, offset), plan.market)
    steering = Derivation(plan.stand, columns).steering(plan.steering.library, None)
    return steering.outlooks[plan.strategy()].mix


def figures():
    moves, flips, over = {}, 0, 0
    with TemporaryDirectory() as folder:
        for name, stand, market, area in cases(Path(folder)):
            plans = [stemwise.plan(stand, market, seed=seed, job_area_ha=area) for seed in SEEDS]
            plan = plans[0]
            flips += len({own.strategy() for own in plans}) > 1
            for strategy in plan.steering.outlooks:
                mixes = [own.steering.outlooks[strategy].mix for own in plans]
                moves.setdefault(f"{strategy}, between seeds", {})[name] = spreads(mixes)
                if not plan.stand.inventory:
                    over += sum(mix.value > plan.lp_bound for mix in mixes)
            if plan.method == "anneal":
                runs = (
                    stemwise.plan(stand, market, method="anneal", seed=seed, job_area_ha=area)
                    for seed in SEEDS
                )
                mixes = [own.steering.outlooks["fixed"].mix for own in runs]
                moves.setdefault(BY_ANNEALING, {})[name] = spreads(mixes)
            if plan.stand.inventory:
                large = on_sample(plan, LARGE_SAMPLE_STEMS)
                errors = [spreads([large, on_sample(plan, SAMPLE_STEMS, at)]) for at in OFFSETS]
                moves.setdefault("sample against a large one", {})[name] = np.max(errors, axis=0)
    for label, by_case in moves.items():
        for place, (what, most) in enumerate((("value", MOST_VALUE), ("volume", MOST_VOLUME))):
            worst = max(by_case, key=lambda name: by_case[name][place])
            moved = by_case[worst][place]
            most = None if label == BY_ANNEALING else most
            yield Figure(f"{label}: {what}" + (f" ({worst})" if moved else ""), moved, "%", most)
    yield Figure("cases whose recommended strategy changes with the seed", flips, at_most=0)
    yield Figure("expected values above the bound of measured stems", over, at_most=0)
