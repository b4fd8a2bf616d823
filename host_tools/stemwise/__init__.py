"""Stemwise plans how a harvester bucks a stand, and holds it to the buyer's order.

The names in `__all__` are the public API; docs/reference/python-api.md describes them. Each is
imported when it is first used, so that the command starts quickly.
"""

from importlib import import_module

TYPE_CHECKING = False  # importing typing would take longer than all the rest
if TYPE_CHECKING:
    from stemwise_sim.faults import Faults

    from .formats.machine.reader import read_machine
    from .formats.market.reader import read_market
    from .formats.plan.reader import read_plan
    from .formats.taper.reader import read_taper
    from .model.markets.market import Market
    from .model.messages import InputError, MachineError, StemwiseError
    from .model.plan import Plan
    from .model.trees.stand import Stand
    from .model.trees.taper_curves import Taper
    from .model.trees.variation import Variation
    from .services.accuracy import accuracy
    from .services.audit import audit
    from .services.batch import batch
    from .services.controller import load, pull, status
    from .services.import_export import export, import_market
    from .services.market_comparison import compare
    from .services.order.files import move_order_file, order_files
    from .services.order.planning import plan_order
    from .services.order.simulating import simulate_order
    from .services.order.updating import update_order
    from .services.planning import plan, save_plan
    from .services.reporting import write_report
    from .services.simulation import simulate
    from .services.sources import read_stand
    from .services.taper_fitting import fit_taper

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
    "audit",
    "batch",
    "compare",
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
    ".model.messages": ("InputError", "MachineError", "StemwiseError"),
    ".model.markets.market": ("Market",),
    ".model.plan": ("Plan",),
    ".model.trees.stand": ("Stand",),
    ".model.trees.taper_curves": ("Taper",),
    ".model.trees.variation": ("Variation",),
    ".formats.machine.reader": ("read_machine",),
    ".formats.market.reader": ("read_market",),
    ".formats.plan.reader": ("read_plan",),
    ".formats.taper.reader": ("read_taper",),
    ".services.accuracy": ("accuracy",),
    ".services.audit": ("audit",),
    ".services.batch": ("batch",),
    ".services.import_export": ("export", "import_market"),
    ".services.controller": ("load", "pull", "status"),
    ".services.order.files": ("move_order_file", "order_files"),
    ".services.order.planning": ("plan_order",),
    ".services.order.simulating": ("simulate_order",),
    ".services.order.updating": ("update_order",),
    ".services.market_comparison": ("compare",),
    ".services.planning": ("plan", "save_plan"),
    ".services.reporting": ("write_report",),
    ".services.simulation": ("simulate",),
    ".services.sources": ("read_stand",),
    ".services.taper_fitting": ("fit_taper",),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for home, names in _HOMES.items():
            if name in names:
                return getattr(import_module(home, __name__), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
