"""The `stemwise` command. Its modules import the heavy parts only inside the commands."""

import io
import sys
import warnings
from typing import Annotated

import typer

from ..model.messages import StemwiseError
from . import audit, controller, files, measurements, office, order, planning, simulation

app = typer.Typer(
    help="Plan how a harvester bucks a stand, load the plan, and compare the result with it.",
    epilog="Example: stemwise app",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["--help", "-h"]},
)

for _name, _function, _example in (
    ("app", office.app, "my-forest"),
    ("demo", simulation.demo, "-o demo"),
    ("init", files.init, "my-site"),
    ("inspect", files.inspect, "stand.csv"),
    ("plan", planning.plan, "thesis:20 --market thesis:m6p1 -o plan.json"),
    ("compare", planning.compare, "stems.hpr --market now.toml --market new.toml"),
    ("simulate", simulation.simulate, "plan.json -o run --stems 500"),
    ("ports", controller.ports, "--json"),
    ("load", controller.load, "plan.json --port COM3"),
    ("status", controller.status, "--port COM3 --watch"),
    ("pull", controller.pull, "--port COM3 -o site"),
    ("report", simulation.report, "site"),
    ("audit", audit.audit, "site.hpr"),
    ("accuracy", measurements.accuracy, "control.hqc -o machine.toml"),
    ("taper", measurements.taper, "stems.stm -o taper.toml"),
    ("head", controller.head, "--port /dev/ttyUSB0 --store store"),
    ("firmware", controller.firmware, "-o board"),
    ("import", files.import_market, "machine.hpr --species GRAN -o market.toml"),
    ("export", files.export, "plan.json -o plan.pin"),
    ("batch", planning.batch, "thesis:all --market thesis:m6p1 -o results.csv"),
    ("study", planning.study, "-o study"),
):
    app.command(_name, epilog=f"\b\nExample: stemwise {_name} {_example}")(_function)

_order = typer.Typer(
    help="One order from many sites and machines.",
    epilog="Example: stemwise order plan order.toml -o shipment",
    no_args_is_help=True,
    rich_markup_mode=None,
)
app.add_typer(_order, name="order")
for _name, _step, _example in (
    ("plan", order.plan, "order.toml -o shipment"),
    ("update", order.update, "shipment --site north monday.hpr"),
    ("files", order.files, "shipment"),
    ("move", order.move, "shipment monday.hpr --site south"),
    ("take-back", order.take_back, "shipment monday.hpr"),
    ("simulate", order.simulate, "order.toml -o trial --every 400"),
):
    _order.command(_name, epilog=f"\b\nExample: stemwise order {_name} {_example}")(_step)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib import metadata

        print("stemwise", metadata.version("stemwise"))
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", help="Show the version.", callback=_print_version, is_eager=True),
    ] = False,
) -> None:
    pass


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a Windows pipe lacks some characters
    warnings.filterwarnings("ignore", module="openpyxl")  # of features that it does not read
    try:
        app(prog_name="stemwise")
    except (StemwiseError, OSError) as error:
        message = str(error)
        if isinstance(error, OSError) and error.filename:
            message = f"{error.filename}: {error.strerror}"
        print("stemwise:", "".join(c if c.isprintable() else " " for c in message), file=sys.stderr)
        sys.exit(2)
