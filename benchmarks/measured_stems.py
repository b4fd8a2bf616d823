"""The planner on measured stems, in real mills' markets. It needs the real harvester files."""

import json
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import stemwise
from stemwise.bucking.optimal.longest_path import buck_optimally

from .measure import SPRUCES, STANFORD, Figure, command, seconds
from .real_stems import CONSTRAINT

SEVERAL_SPECIES = """
[[constraint]]
log = "Sagt_FSC Mjøsbr D13+"
length_m = [3.7, 4.6]
min_volume_share = 0.5

[[constraint]]
log = "Sagt_FSC Mjøsbr D13+"
min_mean_diameter_cm = 21
"""
# A child's peak starts from its parent's, so a small process stands between this one and it.
PEAK_KIB = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, capture_output=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def imported(path, source, constraints, species=None):
    stemwise.import_market(STANFORD / source, path, species=species)
    path.write_text(path.read_text("utf-8") + constraints, "utf-8")
    return path


def bucking(name, market, species=None, target=None):
    stems = stemwise.read_stand(SPRUCES, species=species).stems
    took = seconds(buck_optimally, stems, stemwise.read_market(market), repeats=5)
    return Figure(f"{name}: optimal bucking", len(stems) / took, "stems/s", at_least=target)


def planning(name, market, *choice, target=None):
    plan = market.with_suffix(".json")
    arguments = ("plan", SPRUCES, "--market", market, "-o", plan, *choice)
    yield Figure(f"{name}: `plan`", seconds(command, *arguments, repeats=3), "s", target)
    summary = json.loads(plan.read_text("utf-8"))["summary"]
    yield Figure(f"{name}: its value", summary["value_per_ha"], summary["currency"])
    yield Figure(f"{name}: its gap to the LP bound", 100 * summary["gap"], "%")
    if sys.platform == "linux":
        program = [sys.executable, "-c", PEAK_KIB, sys.executable, "-m", "stemwise", *arguments]
        peak_kib = int(subprocess.run(program, check=True, capture_output=True).stdout)
        yield Figure(f"{name}: its peak memory", peak_kib * 1024 / 1e6, "MB")


def figures():
    if not SPRUCES.exists():
        return
    with TemporaryDirectory() as folder:
        mill = imported(Path(folder, "mill.toml"), "deere-v3.2.hpr", CONSTRAINT, "GRAN")
        spruces = ("--species", "GRAN")
        yield bucking("the mill's market", mill, "GRAN", target=10_000)
        yield from planning("300 spruces", mill, *spruces, "--first", "300", target=3)
        yield from planning("2,376 spruces", mill, *spruces, target=8)
        mixed = imported(Path(folder, "mixed.toml"), "komatsu-v3.3.hpr", SEVERAL_SPECIES)
        yield bucking("17 products of three species", mixed)
        yield from planning("2,848 stems of three species", mixed)
