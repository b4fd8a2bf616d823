"""How a benchmark reports a figure against its target."""

import multiprocessing
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path

# Real harvester files that may not be redistributed. Benchmarks that need them skip without them.
STANFORD = Path(__file__).resolve().parents[2] / "shared" / "stanford" / "files"
SPRUCES = STANFORD / "deere-2848-stems.stm"
THREE_BUYERS = Path(__file__).resolve().parents[1] / "tests" / "markets" / "three-buyers.toml"


@dataclass(frozen=True)
class Figure:
    name: str
    value: float
    unit: str = ""
    at_most: float | None = None
    at_least: float | None = None

    @property
    def met(self):
        too_high = self.at_most is not None and self.value > self.at_most
        return not too_high and (self.at_least is None or self.value >= self.at_least)

    def __str__(self):
        bounds = (("≤", self.at_most), ("≥", self.at_least))
        target = " ".join(f"{sign} {bound:,g}" for sign, bound in bounds if bound is not None)
        value = f"{self.value:,.0f}" if self.value >= 1000 else f"{self.value:.4g}"
        return f"| {self.name} | {value} {self.unit} | {target}{'' if self.met else ' MISSED'} |"


def seconds(work, *arguments, repeats=1):
    """The least of several timings, which is the one least disturbed by other programs."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work(*arguments)
        times.append(time.perf_counter() - start)
    return min(times)


def command(*arguments):
    """Run the real command, and return what it prints."""
    program = [sys.executable, "-m", "stemwise", *map(str, arguments)]
    return subprocess.run(program, check=True, capture_output=True, encoding="utf-8").stdout


def on_all_cores(function, tasks):
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as executor:
        return list(executor.map(function, tasks))
