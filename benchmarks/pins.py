"""How near a steering .pin brings a commercial harvester to optimal bucking at the same prices."""

from datetime import UTC, datetime
from pathlib import Path
from tempfile import TemporaryDirectory

import stemwise
from stemwise.analysis.appraisal import appraise
from stemwise.bucking.optimal.longest_path import Network
from stemwise.formats.stanford.hpr.reader import read_stanford
from stemwise.formats.stanford.steering.writer import PinTerms, steering_instruction
from stemwise.model.mix import Mix
from stemwise.model.trees.variation import Variation, draw_stems
from stemwise.planning.lp.column_generation import Columns
from stemwise.production.job import JobTerms
from stemwise.simulation.commercial_harvester.forecast import buck_to_instruction
from stemwise.simulation.commercial_harvester.harvester import CommercialHarvester

from .measure import SPRUCES, STANFORD, Figure, seconds
from .real_stems import CONSTRAINT

SAMPLE = 300
DATE = datetime(2026, 1, 1, tzinfo=UTC)


def harvested(pin, stems, market, overrides=0.0):
    machine = CommercialHarvester("benchmark", market.species, overrides=overrides)
    machine.load(pin)
    machine.cut(stems, [DATE] * len(stems))
    return machine.report()


def compared(name, market, stems):
    sample, rest = stems[:SAMPLE], stems[SAMPLE:]
    prices = Columns(stemwise.Stand.from_stems("", sample), market).solve().prices
    pin = steering_instruction(market, sample, PinTerms(prices=tuple(prices), date=DATE))[0]
    network = Network(rest, market, keep=True)
    best = network.best_logs(network.cuts.pricing(market, prices))
    runs = {"optimal": best, "known whole": buck_to_instruction(pin, rest, market, {})}
    for overrides in 0, 0.2:
        cut = read_stanford(harvested(pin, rest, market, overrides).encode(), name).stems
        appraisal = appraise(name, cut, JobTerms(market, "", (), None), None)
        runs[f"predicted, {overrides:.0%} overridden"] = appraisal.production.logs
    for run, logs in runs.items():
        own, most = (each.terms(market).sum(axis=0) @ [1, *prices] for each in (logs, best))
        least = 99.99 if run == "known whole" else None
        yield Figure(f"{name}, {run}: of the optimum", 100 * own / most, "%", at_least=least)
        for c, result in zip(market.constraints, Mix.of(market, logs).constraints, strict=True):
            yield Figure(f"- {market.label(c)}", result.actual * c.kind.shown_times, c.kind.unit)
    taken = seconds(buck_to_instruction, pin, sample, market, {}, repeats=3)
    yield Figure(f"{name}: bucking the sample to the .pin", taken, "s", 0.1)
    taken = seconds(harvested, pin, rest, market)
    yield Figure(f"{name}: cutting and writing {len(rest):,} stems", taken, "s", 4)


def figures():
    stems = draw_stems(stemwise.read_stand("thesis:20"), SAMPLE + 3200, 5, Variation())
    for name in "thesis:m6p1", "thesis:m6p4":
        yield from compared(name, stemwise.read_market(name), stems)
    if SPRUCES.exists():
        with TemporaryDirectory() as folder:
            path = Path(folder, "spruce.toml")
            stemwise.import_market(STANFORD / "deere-v3.2.hpr", path, species="GRAN")
            path.write_text(path.read_text("utf-8") + CONSTRAINT, "utf-8")
            market = stemwise.read_market(path)
        yield from compared("spruce", market, stemwise.read_stand(SPRUCES, species="GRAN").stems)
