"""Stemwise plans how a harvester bucks a stand, and holds it to the buyer's order.

The names in `__all__` are the public API; docs/python-api.md describes them. Each is imported
when it is first used, so that the command starts quickly.
"""

from importlib import import_module

TYPE_CHECKING = False  # importing typing would take longer than all the rest
if TYPE_CHECKING:
    from stemwise_sim.faults import Faults

    from .formats.machine.reader import read_machine
    from .formats.market.reader import read_market
    from .formats.plan.reader import read_plan
    from .formats.taper.reader import read_taper
    from .model.errors import InputError, MachineError, StemwiseError
    from .model.market import Market
    from .model.plan import Plan
    from .model.stand import Stand
    from .model.taper import Taper
    from .model.variation import Variation
    from .workflows.accuracy import accuracy
    from .workflows.batching import batch
    from .workflows.exchange import export, import_market
    from .workflows.operating import load, pull, status
    from .workflows.order.files import move_order_file, order_files
    from .workflows.order.planning import plan_order
    from .workflows.order.simulating import simulate_order
    from .workflows.order.updating import update_order
    from .workflows.planning import plan, save_plan
    from .workflows.reporting import write_report
    from .workflows.simulation import simulate
    from .workflows.sources import read_stand
    from .workflows.tapering import fit_taper

__all__ = [
    "Faults",
    "InputError",
    "MachineError",
    "Market",
    "Plan",
    "Stand",
    "StemwiseError",
    "Taper",
    "Variation",
    "accuracy",
    "batch",
    "export",
    "fit_taper",
    "import_market",
    "load",
    "move_order_file",
    "order_files",
    "plan",
    "plan_order",
    "pull",
    "read_machine",
    "read_market",
    "read_plan",
    "read_stand",
    "read_taper",
    "save_plan",
    "simulate",
    "simulate_order",
    "status",
    "update_order",
    "write_report",
]  # fmt: skip

_HOMES = {
    "stemwise_sim.faults": ("Faults",),
    ".model.errors": ("InputError", "MachineError", "StemwiseError"),
    ".model.market": ("Market",),
    ".model.plan": ("Plan",),
    ".model.stand": ("Stand",),
    ".model.taper": ("Taper",),
    ".model.variation": ("Variation",),
    ".formats.machine.reader": ("read_machine",),
    ".formats.market.reader": ("read_market",),
    ".formats.plan.reader": ("read_plan",),
    ".formats.taper.reader": ("read_taper",),
    ".workflows.accuracy": ("accuracy",),
    ".workflows.batching": ("batch",),
    ".workflows.exchange": ("export", "import_market"),
    ".workflows.operating": ("load", "pull", "status"),
    ".workflows.order.files": ("move_order_file", "order_files"),
    ".workflows.order.planning": ("plan_order",),
    ".workflows.order.simulating": ("simulate_order",),
    ".workflows.order.updating": ("update_order",),
    ".workflows.planning": ("plan", "save_plan"),
    ".workflows.reporting": ("write_report",),
    ".workflows.simulation": ("simulate",),
    ".workflows.sources": ("read_stand",),
    ".workflows.tapering": ("fit_taper",),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for home, names in _HOMES.items():
            if name in names:
                return getattr(import_module(home, __name__), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
