"""Large and hostile files, and the report for a large job."""

import re
import subprocess
import sys
import zipfile
from pathlib import Path
from tempfile import TemporaryDirectory

import stemwise
from stemwise.controller.jobs.encoding import encode_job
from stemwise.controller.link.client import Client
from stemwise.simulation.feed import Feed, FeedOptions

from tests.direct import DirectPort, pull
from tests.generators import varied

from .measure import Figure, command, seconds

# A child's peak memory starts from its parent's, so a small process in between reads it.
PEAK = (
    "import resource, subprocess, sys;"
    "status = subprocess.run(sys.argv[1:], capture_output=True).returncode;"
    "print(status, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)


def inspect(path, expected_status):
    """The peak memory in MB."""
    program = [sys.executable, "-c", PEAK, sys.executable, "-m", "stemwise", "inspect", path]
    status, peak_kib = map(int, subprocess.check_output(program).split())
    assert status == expected_status, path
    return peak_kib * 1024 / 1e6


def large_hpr(plan, folder):
    """Our own export, without indentation so that a megabyte holds as many elements as it can."""
    stemwise.simulate(plan, folder / "run", stems=100, sensing="scan")
    stemwise.export(folder / "run", folder / "small.hpr")
    text = re.sub(r">\s+<", "><", (folder / "small.hpr").read_text("utf-8"))
    first, last = text.index("<Stem>"), text.rindex("</Stem>") + len("</Stem>")
    copies = 50_000_000 // (last - first) + 1
    stems = (
        text[first:last].replace("<StemKey>", f"<StemKey>{n}000") for n in range(1, copies + 1)
    )
    return text[:first] + "".join(stems) + text[last:]


def figures():
    plan = stemwise.plan("thesis:20", "thesis:m6p1")
    with TemporaryDirectory() as name:
        folder = Path(name)
        text = large_hpr(plan, folder)
        (folder / "large.hpr").write_text(text, "utf-8")
        label = f"`inspect` a {len(text) / 1e6:.0f} MB .hpr"
        yield Figure(f"{label}: time", seconds(inspect, folder / "large.hpr", 0, repeats=2), "s", 5)
        yield Figure(f"{label}: memory", inspect(folder / "large.hpr", 0), "MB", 200)
        (folder / "cut.hpr").write_text(text[:-5000], "utf-8")
        entities = text.replace("?>", '?><!DOCTYPE a [<!ENTITY e "x">]>', 1)
        (folder / "entities.hpr").write_text(entities, "utf-8")
        with zipfile.ZipFile(folder / "bomb.hprz", "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("bomb.hpr", bytes(300_000_000))
        for file, what in (
            ("cut.hpr", "that file cut short"),
            ("entities.hpr", "that file with XML entities"),
            ("bomb.hprz", "an archive that unpacks to 300 MB"),
        ):
            yield Figure(f"refusing {what}", seconds(inspect, folder / file, 2), "s", 2)

        client = Client(DirectPort(folder / "store"), "direct")
        client.load(encode_job(plan, "adaptive"))
        list(Feed(client, plan.market, FeedOptions(sensing="scan")).run(varied(plan, 16_700)))
        logs = pull(client, folder / "production.sqlite").total_logs
        yield Figure(
            f"`report` on {logs:,} logs, with their bound",
            seconds(command, "report", folder),
            "s",
            10,
        )
        yield Figure(
            "that report's size", (folder / "report.html").stat().st_size / 1000, "kB", 300
        )
