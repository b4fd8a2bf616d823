"""Runs the benchmarks named as arguments, or all. The exit status is 1 if a target is missed."""

import importlib
import sys
import time
import traceback

GROUPS = (
    "planner",
    "bulk",
    "searches",
    "controller",
    "direct_link",
    "board",
    "arm",
    "link",
    "damage",
    "strategies",
    "steady",
    "orders",
    "distributions",
    "sensors",
    "shared_orders",
    "real_ground",
    "large_orders",
    "files",
    "audit",
    "app",
    "cab",
    "pins",
    "real_stems",
    "measured_stems",
)


def run(group):
    """Whether it met all its targets. A group that breaks does not stop the others."""
    print(f"\n## {group}\n\n| | measured | target |\n| --- | ---: | ---: |", flush=True)
    start, met = time.monotonic(), True
    try:
        for figure in importlib.import_module(f"benchmarks.{group}").figures():
            print(figure, flush=True)
            met &= figure.met
    except Exception:
        traceback.print_exc()
        met = False
    print(f"\nIt took {(time.monotonic() - start) / 60:.1f} minutes.", flush=True)
    return met


if __name__ == "__main__":
    results = [run(group) for group in sys.argv[1:] or GROUPS]
    sys.exit(not all(results))
