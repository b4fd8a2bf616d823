"""The example client, as a program of its own, against the real controller."""

import ast
import socket
import subprocess
import sys
from contextlib import contextmanager

import stemwise
from stemwise.controller.production_database.reader import read_production
from stemwise.model.heads.head import Head

from tests.conftest import ROOT, head
from tests.direct import run_job
from tests.generators import varied

EXAMPLE = ROOT / "examples" / "harvester_client.py"
SENSOR_CM = 60


@contextmanager
def client_on(port):
    pipe = subprocess.PIPE
    with subprocess.Popen([sys.executable, EXAMPLE, port], stdin=pipe, stdout=pipe, text=True) as p:

        def event(line):
            print(line, file=p.stdin, flush=True)
            return p.stdout.readline().strip()

        yield event


def process(event, diameters):
    def at(saw_cm):
        sample = min((saw_cm + SENSOR_CM) // 10, len(diameters) - 1)
        return event(f"at {saw_cm * 10} {diameters[sample] * 4}")

    event("stem")
    shown, fed_cm, sawn = at(0), 0, []
    while shown != "DONE":
        if shown.startswith("SAW"):
            sawn.append(shown.split(": ")[1])
            cut_cm = int(shown.split()[2])
            for fed_cm in range(fed_cm, min(cut_cm, len(diameters) * 10 - 70), 10):  # noqa: B020
                at(fed_cm)
            at(cut_cm)
            shown = event("saw")
        elif (fed_cm := fed_cm + 10) + SENSOR_CM < len(diameters) * 10:
            shown = at(fed_cm)
        else:
            shown = event("top")
    event("end")
    return sawn


def test_it_turns_pulses_and_counts_into_the_simulators_cuts(plan, tmp_path):
    stems = [stem for stem in varied(plan, 12) if stem.qualities == ((0, 1),)][:2]
    with socket.create_server(("127.0.0.1", 0)) as free:
        number = free.getsockname()[1]
    port = f"socket://127.0.0.1:{number}"
    with head(tmp_path / "store", "--port", f"listen:{number}"):
        stemwise.load(plan, port, strategy="fixed", machine=Head(sensor_to_saw_cm=SENSOR_CM))
        with client_on(port) as event:
            names = [name for s in stems for name in process(event, s.diameters_mm.tolist())]
        stemwise.pull(port, tmp_path)
    cut, expected = read_production(tmp_path / "production.sqlite"), run_job(plan, stems)[0]
    assert names == [plan.market.logs[kind].name for kind in expected.logs.kind] != []
    assert cut.logs.end_cm.tolist() == expected.logs.end_cm.tolist()
    assert cut.reasons == {"advised": len(names)} and all(stem.time for stem in cut.stems)


def test_it_needs_nothing_of_stemwise():
    nodes = ast.walk(ast.parse(EXAMPLE.read_text("utf-8")))
    names = {
        node.module if isinstance(node, ast.ImportFrom) else node.names[0].name
        for node in nodes
        if isinstance(node, ast.Import | ast.ImportFrom)
    }
    assert names - sys.stdlib_module_names == {"msgpack", "serial"}
