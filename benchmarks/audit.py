"""The whole `audit` command on real stems, and how it grows with their number."""

import re
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import stemwise

from .measure import SPRUCES, STANFORD, Figure

# A child's peak memory starts from its parent's, so a small process in between reads it.
USAGE = (
    "import resource, subprocess, sys, time; start = time.perf_counter();"
    "subprocess.run(sys.argv[1:], capture_output=True, check=True);"
    "used = resource.getrusage(resource.RUSAGE_CHILDREN);"
    "print(time.perf_counter() - start, used.ru_utime + used.ru_stime, used.ru_maxrss / 1000)"
)
TIMES = 4


def usage(file, folder, repeats):
    """The least seconds, CPU seconds and MB."""
    audit = ["-m", "stemwise", "audit", file, "--market", "market.toml"]
    program = [sys.executable, "-c", USAGE, sys.executable, *audit]
    runs = [subprocess.check_output(program, cwd=folder).split() for _ in range(repeats)]
    return [min(map(float, column)) for column in zip(*runs, strict=True)]


def figures():
    if not SPRUCES.exists():
        return
    with TemporaryDirectory() as name:
        folder = Path(name)
        stemwise.import_market(STANFORD / "deere-v3.2.hpr", folder / "market.toml")
        seconds, cpu, memory = usage(SPRUCES, folder, 3)
        yield Figure("`audit` of 2,848 stems: time", seconds, "s", 4)
        yield Figure("its CPU time", cpu, "s", 4)
        yield Figure("its memory", memory, "MB")
        (folder / "many").mkdir()
        for copy in range(1, TIMES + 1):  # as other stems, by their numbers
            stems = re.sub(rb"~270 3 ", b"~270 3 %d0000" % copy, SPRUCES.read_bytes())
            (folder / "many" / f"{copy}.stm").write_bytes(stems)
        _, more_cpu, more_memory = usage("many", folder, 3)
        yield Figure(f"{TIMES} times the stems: CPU time", more_cpu / cpu, "times", TIMES)
        yield Figure(f"{TIMES} times the stems: memory", more_memory / memory, "times", TIMES)
