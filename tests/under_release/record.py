"""Runs on the code of the first release, and records what it is asked and what it answers.

Arguments: the file to write, a case, a strategy, the stems, the samples a frame, and the folder
of the real harvesters' files. It writes, in MessagePack, entries of [what it was, request, reply],
and then what was cut, so that another controller can be given the same.
"""

import sys
from dataclasses import asdict
from pathlib import Path
from tempfile import TemporaryDirectory

import msgpack
import stemwise
import stemwise_sim.harvester
from stemwise.machine.client import Client
from stemwise.machine.feed import Feed, FeedOptions
from stemwise.machine.jobs import encode_job
from stemwise_head.advisor import Advisor
from stemwise_link import messages as m
from stemwise_link.frames import FrameReader

from tests.direct import DirectPort
from tests.generators import random_market, rough_stems, varied

CONSTRAINT = """
[[constraint]]
log = "Sagt Skog_M_NN D20+"
length_m = [4.0, 4.9]
min_volume_share = 0.6
"""
WOODS = stemwise.Faults(saw=2.5, overrides=0.03, quality=0.2, breaks=0.1, drops=0.05)


def mill(folder, stanford, count):
    stems = stanford / "deere-2848-stems.stm"
    if not (folder / "mill.json").exists():
        market = folder / "mill.toml"
        stemwise.import_market(stanford / "deere-v3.2.hpr", market, species="GRAN")
        market.write_text(market.read_text("utf-8") + CONSTRAINT, "utf-8")
        plan = stemwise.plan(stemwise.read_stand(stems, species="GRAN", first=300), market)
        stemwise.save_plan(plan, folder / "mill.json")
    rest = stemwise.read_stand(stems, species="GRAN", skip=300, first=count)
    return stemwise.read_plan(folder / "mill.json"), rest.stems, FeedOptions()


def main(path, case, strategy, count, samples, stanford):
    options = {}
    if case == "mill":
        plan, stems, feed = mill(path.parent, stanford, count)
    elif case == "thesis":
        plan = stemwise.plan("thesis:20", "thesis:m6p1")
        stems, feed = varied(plan, count), FeedOptions()
    else:  # a random market with all that real mills use, and every fault but false readings
        seed = int(case)
        stand = stemwise.Stand.from_stems("", rough_stems(seed, 30), area_ha=0.1)
        plan = stemwise.plan(stand, random_market(seed, rich=True, search=True), evaluations=200)
        stems = rough_stems(seed + 1, count)
        feed = FeedOptions(faults=WOODS, sensing="scan" if seed % 4 == 3 else "live", seed=seed)
        options = {"predict": seed % 5 > 0, "look_ahead_m": 0.5 * (seed % 3 == 0)}
    stemwise_sim.harvester.MAX_SAMPLES_PER_FRAME = samples
    entries, decisions = [], []
    decide = Advisor._decide
    Advisor._decide = lambda *arguments: decisions.append(1) or decide(*arguments)

    class Recorder(DirectPort):
        def write(self, data):
            decisions.clear()
            super().write(data)
            kind = msgpack.unpackb(FrameReader().feed(data)[0][2])[0]
            what = {m.STEM: "stem", m.MEASURE: "samples", m.CUT: "cut", m.END: "end"}.get(kind)
            what = "decision" if decisions and kind == m.MEASURE else what or "office"
            entries.append([what, data, self.replies])

    with TemporaryDirectory() as store:
        client = Client(Recorder(store), "direct")
        client.load(job := encode_job(plan, strategy, **options))
        cuts = [stem.cuts for stem in Feed(client, plan.market, feed).run(stems)]
    shapes = [(stem.diameters_mm.tolist(), stem.qualities, stem.species) for stem in stems]
    path.write_bytes(msgpack.packb([entries, job, shapes, asdict(feed), cuts]))


path, case, strategy, count, samples, stanford = sys.argv[1:]
main(Path(path), case, strategy, int(count), int(samples), Path(stanford))
