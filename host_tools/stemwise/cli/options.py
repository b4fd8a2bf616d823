"""Options that several commands share."""

import functools
import inspect
import re
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, BadParameter, Option

from ..model.messages import InputError

if TYPE_CHECKING:
    from ..formats.options import StandOptions


def hectares(text: str) -> float:
    from ..formats.tables.areas import areas_a_hectare

    try:
        return float(text)
    except ValueError:
        if not (text[:1].isdigit() and (areas := areas_a_hectare(text.strip()))):
            raise BadParameter(
                f"{text!r} is no area; write 2.5 for hectares, 6ac or 500m2"
            ) from None
    return 1 / areas


def area_with_unit(text: str) -> float:
    """In hectares. A plot of "0.1" is as often an acre's tenth."""
    if not re.search("[a-z]", text, re.I):
        raise BadParameter(f"{text!r} needs its unit, as in 0.05ha, 500m2 or 1/10ac")
    return hectares(text)


def _length(unit: str, text: str | float) -> float:
    from ..formats.inventory.columns import LENGTHS_CM

    figure, own = re.split("(?=[a-z]*$)", str(text).strip().lower(), maxsplit=1)
    try:
        return float(figure) * (LENGTHS_CM[own or unit] / LENGTHS_CM[unit])
    except (KeyError, ValueError):
        raise BadParameter(f"{text!r} is no length; write it in {unit}, or as 1ft or 2in") from None


def metres(text: str) -> float:
    return _length("m", text)


def centimetres(text: str) -> float:
    return _length("cm", text)


def _quality(text: str | None) -> int | str | None:
    """A class's number, or its name."""
    return int(text) if text and text.removeprefix("-").isdecimal() else text


PlanFile = Annotated[Path, Argument(metavar="PLAN", help="A plan file.")]
Folder = Annotated[Path, Option("--output", "-o", metavar="DIR", help="The folder to write to.")]
Json = Annotated[bool, Option("--json", help="Print one JSON object and nothing else.")]
Force = Annotated[
    bool, Option("--force", help="Write over a file that is not Stemwise's own of this kind.")
]
Seed = Annotated[int, Option(min=0, metavar="N", help="Equal seeds give equal runs.")]
Method = Annotated[
    str, Option(metavar="NAME", help="auto, exact, anneal, tabu, mc1, mc2, mc3, lp or ip.")
]
Evaluations = Annotated[
    int | None, Option(metavar="N", help="Stop a search after this many rule-sets.")
]
Workers = Annotated[
    int | None, Option(min=1, max=61, metavar="N", help="Processes to use; by default one a core.")
]
Port = Annotated[
    str, Option("--port", metavar="PORT", help="COM3, /dev/ttyUSB0 or socket://host:port.")
]
Baud = Annotated[int, Option(min=1200, metavar="N", help="The port's speed.")]
Strategy = Annotated[
    str,
    Option(
        metavar="NAME",
        help="fixed, adaptive, priced, or auto for the one that the plan recommends.",
    ),
]
Predict = Annotated[
    bool,
    Option("--prediction/--no-prediction", help="Pass over logs that are predicted not to fit."),
]
LookAhead = Annotated[
    float, Option(metavar="METRES", help="Measure this far past a cut before making it.")
]
Runtime = Annotated[str, Option(metavar="NAME", help="cpython or micropython.")]
DbhBias = Annotated[float, Option(metavar="X", help="0.95: trees are 5% thinner than cruised.")]
Machine = Annotated[
    Path | None,
    Option(
        "--machine", metavar="TOML", help="A machine file: the head's geometry and calibration."
    ),
]
Job = Annotated[
    int | None, Option(metavar="N", help="Which job of the folder; by default the last.")
]
Species = Annotated[
    str | None,
    Option(metavar="NAME", help="Use this species only; or name that of a table with none."),
]
Area = Annotated[
    float | None,
    Option(parser=hectares, metavar="AREA", help="That the trees stand on: hectares, or as 6ac."),
]
Stump = Annotated[
    float, Option(parser=metres, metavar="HEIGHT", help="The stump's height: metres, or as 1ft.")
]
Tapers = Annotated[
    list[str] | None,
    Option(
        "--taper",
        metavar="[SPECIES=]CURVE",
        help="A file, a name like laasasenaho-spruce, or four numbers; may be repeated.",
    ),
]
Skip = Annotated[int, Option(metavar="N", help="Leave out the first N measured stems.")]
Sheet = Annotated[str | None, Option(metavar="NAME", help="The workbook's sheet to read.")]
Columns = Annotated[
    list[str] | None,
    Option(
        "--column",
        metavar="WHAT=HEADER",
        help="Say which column holds what, like height=Htot; trees= says that none does.",
    ),
]
Units = Annotated[
    list[str] | None,
    Option("--unit", metavar="WHAT=UNIT", help="Say a column's unit, like dbh=in or trees=acre."),
]


def pairs(flag: str, given: list[str] | None) -> dict[str, str]:
    """The values of an option that is repeated as NAME=VALUE."""
    found: dict[str, str] = {}
    for item in given or ():
        name, equals, value = (part.strip() for part in item.partition("="))
        if not equals or found.setdefault(name.lower(), value) != value:
            raise InputError(f"{flag} {item}: write it as NAME=VALUE, once for each name")
    return found


def _stand_options(
    area: Area = None,
    species: Species = None,
    first: Annotated[
        int | None, Option(metavar="N", help="Use the first N measured stems only.")
    ] = None,
    skip: Skip = 0,
    taper: Tapers = None,
    stump: Annotated[
        str | None, Option(metavar="HEIGHT", help="The stump's height, as 0.3m or 1ft; 0.3 m.")
    ] = None,
    heights: Annotated[
        list[str] | None,
        Option(
            metavar="[SPECIES=]CURVE",
            help="A file of sample heights, 20:18,30:24,40:28, or naslund:A,B.",
        ),
    ] = None,
    log_length: Annotated[
        str | None, Option(metavar="LENGTH", help="Of graded logs that have none, as 16ft.")
    ] = None,
    log_trim: Annotated[
        str | None, Option(metavar="LENGTH", help="On each graded log; 1 ft, or none in metres.")
    ] = None,
    class_width: Annotated[
        float | None,
        Option(parser=centimetres, metavar="WIDTH", help="Of a DBH class: cm, or as 2in."),
    ] = None,
    quality: Annotated[
        str | None, Option(metavar="CLASS", help="The class of trees that have none.")
    ] = None,
    pruned: Annotated[
        str | None, Option(metavar="CLASS", help="The class below a pruned height.")
    ] = None,
    baf: Annotated[
        float | None,
        Option(metavar="X", help="A prism's factor: m²/ha, or ft²/acre beside inches."),
    ] = None,
    plot_area: Annotated[
        float | None,
        Option(
            parser=area_with_unit, metavar="AREA", help="Of each plot: 0.05ha, 500m2 or 1/10ac."
        ),
    ] = None,
    sheet: Sheet = None,
    column: Columns = None,
    unit: Units = None,
    only: Annotated[
        list[str] | None,
        Option(metavar="WHAT=VALUE", help="Read only such rows, like stand=A or year=2020."),
    ] = None,
    ignore: Annotated[
        list[str] | None, Option(metavar="HEADER", help="This column does not matter.")
    ] = None,
    plots: Annotated[
        int | None, Option(metavar="N", help="How many plots were measured, empty ones too.")
    ] = None,
) -> "StandOptions":
    from ..formats.options import StandOptions

    return StandOptions(
        area_ha=area, species=species, first=first, skip=skip,
        taper=taper or (), stump=stump, heights=heights or (), log_length=log_length,
        log_trim=log_trim, ignore=ignore or (), class_width_cm=class_width,
        quality=_quality(quality), pruned=_quality(pruned), baf=baf, plot_area_ha=plot_area,
        sheet=sheet, columns=pairs("--column", column), units=pairs("--unit", unit),
        only=pairs("--only", only), plots=plots,
    )  # fmt: skip


def reads_a_stand(command: Callable[..., None]) -> Callable[..., None]:
    """Gives a command all the options for reading a stand, in place of its parameter `reading`."""
    shared = inspect.signature(_stand_options).parameters

    @functools.wraps(command)
    def with_options(**values: Any) -> None:
        command(reading=_stand_options(**{name: values.pop(name) for name in shared}), **values)

    parameters = [
        each.replace(kind=each.KEYWORD_ONLY)
        for own in inspect.signature(command).parameters.values()
        for each in (shared.values() if own.name == "reading" else [own])
    ]
    vars(with_options)["__signature__"] = inspect.Signature(parameters)
    with_options.__annotations__ = {own.name: own.annotation for own in parameters}
    return with_options
