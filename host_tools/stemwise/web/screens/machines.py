"""Controllers on their ports, what was pulled from them, and the calibration of heads."""

import re
from pathlib import Path

from markupsafe import Markup
from serial.tools.list_ports import comports

from ...formats.machine.reader import read_machine
from ...model.messages import InputError, Place
from ...model.wording import counted, listed
from ...services.accuracy import AccuracyRequest
from ...services.controller import LoadRequest, PullRequest, StatusRequest
from ...services.office_files import Holds, holds
from ...services.reporting import Report
from ...views.accuracy.page import accuracy_page
from ...views.job.runs import status_parts
from ...views.pages import job_page
from ...views.rendering import Inset
from ..folder import file_name, inside
from ..reading import export_path, names_of
from ..tasks import Form, Reply, html, inset, link, task
from ..wording import worded
from .plan import plan_at
from .simulate import RUNS, production_in

# pyserial opens other addresses too, some of which write files.
_PORT = re.compile(
    r"COM\d+|/dev/(tty|cu\.|pts/|serial/|rfcomm)(?!.*\.\.)[\w./:+-]*|(socket|rfc2217)://[\w.-]+:\d+",
    re.I,
)


def _port(form: Form) -> str:
    if not _PORT.fullmatch(port := form.text("port")):
        cause = "choose one, or write it as COM3, /dev/ttyUSB0 or socket://127.0.0.1:7000"
        raise InputError(cause, at=Place(settings={"port": None}))
    return port


def _head(name: str) -> tuple[str, str]:
    try:
        control = read_machine(name).calibration
    except InputError as error:
        return name, f"cannot be read: {error.message.cause}"
    if not control:
        return name, "has no calibration yet"
    biases = f"{control.diameter_bias_mm:+g} mm and lengths {control.length_bias_cm:+g} cm"
    return name, f"reads diameters {biases}"


@task
def show(form: Form) -> Reply:
    shares = [
        own.as_posix()
        for order in names_of(Holds.RECORD)
        for own in sorted(Path(order).glob("*.json"))
        if holds(own) is Holds.PLAN
    ]
    page = html(
        "machines.html",
        form=form,
        ports=sorted(comports()),
        plans=[*names_of(Holds.PLAN), *shares],
        controls=names_of(Holds.CONTROL),
        tables=names_of(Holds.CRUISE),
        heads=list(map(_head, names_of(Holds.MACHINE))),
        jobs=[own for own in names_of(Holds.JOB) if not own.startswith(f"{RUNS}/")],
    )
    return Reply(page)


@task
def status(form: Form) -> Reply:
    return Reply(html("status.html", **status_parts(StatusRequest(_port(form)).run())))


@task
def load(form: Form) -> Reply:
    port, plan = _port(form), plan_at(form.path("plan"))
    loaded = LoadRequest(plan, port, machine=form.path_if_any("machine")).run()
    when = "It is active." if loaded.active else "It starts with the next stem."
    notes = [
        f"Loaded and read back job {loaded.job}: {plan.market.name} ({loaded.strategy}). {when}"
    ]
    if not plan.feasible and not plan.share:
        notes.append("This plan does not meet its market; the controller does its best.")
    return Reply(status(form).html, notes=[*notes, *loaded.notes])


@task
def pull(form: Form) -> Reply:
    port, name = _port(form), form.text("into")
    if not name:
        raise InputError(
            "name the site, or the folder to pull into", at=Place(settings={"into": None})
        )
    folder = inside(name if name in names_of(Holds.JOB) else f"pulled/{file_name(name)}")
    pulled = PullRequest(port, folder, progress=form.line.progress).run()
    new = counted(pulled.new_logs, "new log")
    notes = [f"Pulled {new}. {folder.as_posix()} now holds {pulled.total_logs:,}."]
    notes += (
        [f"{counted(pulled.missing_logs, 'log', 'is', 'are')} missing."]
        if pulled.missing_logs
        else []
    )
    return Reply(
        go=link("/job", file=folder) if pulled.total_logs else "", notes=[*notes, *pulled.warnings]
    )


@task
def job(form: Form) -> Reply:
    """The report of a pulled folder, or of a simulation."""
    production = production_in(path := form.path("file"))
    parts = inset("job_actions.html", file=path, simulated=production.simulated)
    kind = "Simulation" if production.simulated else "Production"
    return Reply(
        html("report.html", kind=kind, title=path.name, report=job_page(production, None, parts))
    )


@task
def workbook(form: Form) -> Reply:
    output = export_path(path := form.path("file"), ".xlsx")
    Report(production=production_in(path)).written(output, force=False)
    return Reply(download=output.as_posix())


@task
def calibrate(form: Form) -> Reply:
    """With no machine's name, it only judges the head."""
    sources, name = form.paths("control"), form.text("head")
    if not sources:
        raise InputError("tick the control measurements to use")
    known = name in names_of(Holds.MACHINE)
    output = (
        inside(name if known else file_name(name).removesuffix(".toml") + ".toml") if name else None
    )
    result = AccuracyRequest(
        sources,
        output,
        readings=form.text("readings") or None,
        same_machine=bool(form.text("same_machine")),
    ).run()
    page = accuracy_page(result, listed([own.name for own in sources]), Inset(Markup(), worded))
    notes = (
        [f"The calibration is saved in {output}. Choose it when you plan or load."]
        if output
        else []
    )
    return Reply(page, notes=[*notes, *result.notes])
