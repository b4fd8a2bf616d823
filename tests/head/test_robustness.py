import ast
import itertools
from collections import Counter

import numpy as np
import pytest
import stemwise
from stemwise.machine.feed import Feed, FeedOptions
from stemwise.machine.jobs import encode_job
from stemwise.machine.linker import link
from stemwise.model.stems import Stem
from stemwise.model.taper import Taper

from tests.direct import pull
from tests.fuzzing import frames
from tests.generators import random_market, random_stand, rough_stems, varied

# These run once for a job, a stem or a cut, where a board may allocate a large integer.
NOT_FOR_EACH_SAMPLE = {
    "__init__", "_settle", "add_log", "add_stem", "begin_stem", "end_stem", "_joint_factors",
    "price_scaling", "grade_cut", "_put", "free_bytes",
}  # fmt: skip


@pytest.mark.parametrize("seed", [1, 2])
def test_random_and_mutated_frames(plan, port, client, seed, tmp_path):
    for frame in itertools.islice(frames(plan, seed, lambda: port.controller.ledger), 15_000):
        port.write(frame)
        port.replies = b""
    ledger = port.controller.ledger
    assert ledger.place.logs > 500 and ledger.place.job > 5
    before = ledger._running()
    port.cut_power()
    assert port.controller.ledger._running() == before
    port.write(b"\0")
    port.controller.ledger.free_through(ledger.journal.segment - 1)
    client.load(encode_job(plan, "adaptive"))
    assert all(stem.cuts for stem in Feed(client, plan.market, FeedOptions()).run(varied(plan, 3)))


class Watched(ast.NodeTransformer):
    def visit_FunctionDef(self, node):
        self.function = node.name
        return self.generic_visit(node)

    def visit_BinOp(self, node):
        arguments = [self.generic_visit(node), ast.Constant(getattr(self, "function", ""))]
        return ast.Call(ast.Name("watch", ast.Load()), arguments, [])


def test_integers_stay_small_on_the_path_of_a_sample(plan, port, client, tmp_path):
    largest = Counter()

    def watch(value, function):
        if isinstance(value, int):
            largest[function] = max(largest[function], abs(value))
        assert not isinstance(value, float), function
        return value

    tree = ast.fix_missing_locations(Watched().visit(ast.parse(link("stemwise_head.controller"))))
    firmware = {"watch": watch}
    exec(compile(tree, "controller", "exec"), firmware)
    largest.clear()
    port.line = firmware["Line"](firmware["Controller"](firmware["Files"](str(port.folder)), 7))
    giants = [
        Stem(Taper().profile(160, 64), ((0, 1),), "pine"),
        Stem(np.full(641, 2000, dtype=np.int16), ((0, 1),), "spruce"),
    ]
    rich = stemwise.plan(random_stand(5), random_market(7, rich=True, search=True))
    for own, strategy in itertools.product((plan, rich), ("fixed", "adaptive", "priced")):
        client.load(encode_job(own, strategy))
        list(Feed(client, own.market, FeedOptions()).run(giants + rough_stems(1, 5)))
    assert pull(client, tmp_path / "db").new_logs > 100
    assert {"add", "grade", "points", "after", "extend", "under_bark"} <= set(largest)
    assert {name for name, most in largest.items() if most >= 2**30} <= NOT_FOR_EACH_SAMPLE
