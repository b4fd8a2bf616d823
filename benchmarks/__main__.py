"""Runs the benchmarks named as arguments, or all. The exit status is 1 if a target is missed."""

import importlib
import sys

GROUPS = (
    "planner",
    "bulk",
    "searches",
    "controller",
    "board",
    "arm",
    "link",
    "damage",
    "strategies",
    "orders",
    "distributions",
    "sensors",
    "shared_orders",
    "large_orders",
    "files",
    "pins",
    "real_stems",
    "measured_stems",
)

if __name__ == "__main__":
    missed = False
    for group in sys.argv[1:] or GROUPS:
        print(f"\n## {group}\n\n| | measured | target |\n| --- | ---: | ---: |", flush=True)
        for figure in importlib.import_module(f"benchmarks.{group}").figures():
            print(figure, flush=True)
            missed |= not figure.met
    sys.exit(missed)
