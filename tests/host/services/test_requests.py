import inspect
import pickle
from dataclasses import replace
from pathlib import Path

import pytest
import stemwise
from stemwise.formats.disk.overwriting import NOTHING
from stemwise.formats.disk.replacing import Drafts
from stemwise.services.order.files import OrderMoveRequest
from stemwise.services.order.planning import OrderPlanRequest
from stemwise.services.order.simulating import OrderSimulationRequest
from stemwise.services.order.updating import OrderUpdateRequest
from stemwise.services.planning import PlanRequest
from stemwise.services.reporting import ReviewRequest
from stemwise.services.simulation import SimulationRequest
from stemwise.services.strategy_comparison import ComparisonRequest

from tests.host.orders.conftest import ORDER


class CancelledError(Exception):
    pass


def files_in(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def calls_of(request):
    calls = []
    replace(request, progress=lambda done, total: calls.append((done, total))).run()
    return calls


def cancel(request, at):
    """At that call of `progress`, counted from 1."""
    calls = iter(range(1, at))

    def progress(*_):
        if not next(calls, None):
            raise CancelledError

    with pytest.raises(CancelledError):
        replace(request, progress=progress).run()


def test_a_request_can_be_sent_to_another_process(plan):
    request = SimulationRequest(plan, stems=5, link="direct")
    assert pickle.loads(pickle.dumps(request)).run().value == request.run().value > 0


def test_a_public_function_shows_its_requests_fields():
    parameters = inspect.signature(stemwise.write_report).parameters
    assert list(parameters)[:2] == ["source", "output"]
    assert parameters["against"].kind is inspect.Parameter.KEYWORD_ONLY


def test_planning_tells_its_progress_and_can_be_cancelled(tmp_path):
    request = PlanRequest("thesis:10", "thesis:m6p1", method="tabu", output=tmp_path / "plan.json")
    cancel(request, at=5)
    assert not files_in(tmp_path)
    calls = calls_of(request)
    assert calls == sorted(calls) and len(calls) > 5 and calls[-1] == (100, 100)
    assert stemwise.read_plan(tmp_path / "plan.json").method == "tabu"


def test_tasks_write_nothing_unless_they_are_asked(plan, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    simulation = SimulationRequest(plan, stems=10, link="direct")
    runs, chosen = ComparisonRequest(simulation).run()
    assert list(runs) == ["fixed", "adaptive", "priced"] and chosen == plan.strategy()
    assert runs[chosen].value == simulation.run().value and runs[chosen].report is None
    assert "<svg" in ReviewRequest(plan).run().html
    assert not list(tmp_path.iterdir())


def test_a_comparison_has_one_bar_for_all_its_runs(plan):
    calls = calls_of(ComparisonRequest(SimulationRequest(plan, stems=4, link="direct")))
    assert calls == [(done, 12) for done in range(1, 13)]


def test_a_cancelled_simulation_leaves_the_earlier_run(plan, tmp_path):
    request = SimulationRequest(plan, tmp_path, stems=10, link="direct")
    value, before = request.run().value, files_in(tmp_path)
    cancel(replace(request, seed=1), at=5)
    after = files_in(tmp_path)
    changed = [path.name for path in after if after[path] != before.get(path)]
    assert changed in ([], ["production.sqlite"])  # which counts its own changes
    assert ReviewRequest(tmp_path).run().production.mix.value == value


@pytest.mark.slow
def test_a_cancelled_order_task_changes_neither_record_nor_instructions(tmp_path):
    (order := tmp_path / "order.toml").write_text(ORDER)
    trial = OrderSimulationRequest(order, tmp_path / "trial", every=250)
    cancel(trial, at=1)
    assert [path.name for path in files_in(tmp_path / "trial")] == ["order.sqlite"]

    folder = tmp_path / "o"
    OrderPlanRequest(order, folder).run()
    run = SimulationRequest(stemwise.read_plan(folder / "north.json"), tmp_path / "cut", stems=20)
    replace(run, link="direct").run()
    update = OrderUpdateRequest(folder, "north", tmp_path / "cut")
    order.write_text(ORDER.replace("0.6", "0.7"))
    for request in (update, OrderMoveRequest(folder, 1, None), OrderPlanRequest(order, folder)):
        before = files_in(folder)
        for at in (1, 2):
            cancel(request, at)
            assert files_in(folder) == before
        request.run()
        assert files_in(folder) != before


def test_an_interruption_among_the_last_renames_leaves_no_mix(tmp_path, monkeypatch):
    rename, calls = Path.replace, []

    def interrupted_once(draft, path):
        calls.append(path)
        if len(calls) == 2:
            raise KeyboardInterrupt
        rename(draft, path)

    monkeypatch.setattr(Path, "replace", interrupted_once)
    with pytest.raises(KeyboardInterrupt), Drafts() as drafts:
        for name in "abc":
            drafts.write(tmp_path / name, name, NOTHING)
    assert files_in(tmp_path) == {tmp_path / name: name.encode() for name in "abc"}
