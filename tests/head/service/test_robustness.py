import ast
import itertools
import sys
from collections import Counter
from types import ModuleType, SimpleNamespace

import numpy as np
import pytest
import stemwise
from stemwise.controller.firmware.build import MODULE
from stemwise.controller.firmware.linker import link
from stemwise.controller.jobs.encoding import encode_job
from stemwise.model.heads.head import Calibration, Head
from stemwise.model.trees.stems import Stem
from stemwise.model.trees.taper_curves import Taper
from stemwise.planning.steering.fitting import fit_to_head
from stemwise.simulation.feed import Feed, FeedOptions
from stemwise_sim.faults import Faults

from tests.direct import pull
from tests.fuzzing import frames
from tests.generators import random_market, random_stand, rough_stems, varied

# These run once for a job, a stem or a cut, where a board may allocate a large integer.
NOT_FOR_EACH_SAMPLE = {
    "_settle", "_value", "free_bytes", "price_scaling", "_joint", "for_next_stem", "end_stem",
}  # fmt: skip


@pytest.mark.parametrize("seed", [1, 2])
def test_random_and_mutated_frames(plan, port, client, seed, tmp_path):
    for frame in itertools.islice(frames(plan, seed, lambda: port.controller.ledger), 15_000):
        port.write(frame)
        port.replies = b""
    ledger = port.controller.ledger
    assert ledger.place.logs > 500 and ledger.place.job > 5
    before = ledger.progress()
    port.cut_power()
    assert port.controller.ledger.progress() == before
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

    def visit_AugAssign(self, node):
        old = ast.parse(ast.unparse(node.target), mode="eval").body
        return ast.Assign([node.target], self.visit(ast.BinOp(old, node.op, node.value)))


@pytest.mark.parametrize(
    ("pairing", "stems"), [(zip, 12), pytest.param(itertools.product, 5, marks=pytest.mark.slow)]
)
def test_integers_stay_small_on_the_path_of_a_sample(
    plan, port, client, tmp_path, mocker, pairing, stems
):
    """A board's native code would wrap round in silence, and its bytecode would allocate."""
    largest = Counter()

    def watch(value, function):
        if isinstance(value, int):
            largest[function] = max(largest[function], abs(value))
        assert not isinstance(value, float), function
        return value

    for name, source in link("stemwise_head.service.board", MODULE, False, short=False).items():
        module = ModuleType(name)
        vars(module).update(watch=watch, ptr8=None, ptr16=None, ptr32=None)
        mocker.patch.dict(sys.modules, {name: module})
        tree = ast.fix_missing_locations(Watched().visit(ast.parse(source)))
        exec(compile(tree, name, "exec"), vars(module))
    firmware = vars(sys.modules[MODULE])
    for name in (MODULE, "stemwise_running"):  # so that it drops no module
        sys.modules[name].sys = SimpleNamespace(modules={}, implementation=sys.implementation)
    largest.clear()
    port.line = firmware["Line"](firmware["Controller"](firmware["Files"](str(port.folder)), 7))
    giants = [
        Stem(Taper().profile(160, 64), ((0, 1),), "pine"),
        Stem(np.full(641, 2000, dtype=np.int16), ((0, 1),), "spruce"),
    ]
    rich = stemwise.plan(random_stand(5), random_market(7, rich=True, search=True))
    rough = Calibration(
        diameter_bias_mm=-50, at_diameter_mm=200, diameter_slope=-0.4, diameter_bias_se_mm=9,
        diameter_sd_mm=100, stems=3, diameters=9,
    )  # fmt: skip
    real = fit_to_head(rich, Head("", 60, 9, 1, 1000, rough))
    for own, strategy in pairing((plan, rich, real), ("fixed", "adaptive", "priced")):
        client.load(encode_job(own, strategy))
        options = FeedOptions(faults=Faults(noise=2 * (own is real)), head=own.head or Head())
        list(Feed(client, own.market, options).run(giants + rough_stems(1, stems)))
    assert pull(client, tmp_path / "db").new_logs > 100
    assert {"settle", "grade", "guard", "best_first_log", "predict_rest", "strip_bark"} <= set(
        largest
    )
    assert {name for name, most in largest.items() if most >= 2**30} <= NOT_FOR_EACH_SAMPLE
