"""The first screen: takes files in, lists the folder, and opens the examples."""

from datetime import datetime
from pathlib import Path

from ...services.office_files import Entry, Holds, entries_in, holds
from ..folder import unused
from ..tasks import Form, Reply, html, link, task

_PAGES = {
    Holds.CRUISE: "/stand",
    Holds.HARVEST: "/audit",
    Holds.PRODUCTS: "/market",
    Holds.MARKET: "/market",
    Holds.PLAN: "/plan",
    Holds.ORDER: "/terms",
    Holds.RECORD: "/order",
    Holds.JOB: "/job",
    Holds.CONTROL: "/machines",
    Holds.MACHINE: "/machines",
}
_GROUPS = {
    "Stands": (Holds.CRUISE,),
    "Harvesters' files": (Holds.HARVEST,),
    "Markets": (Holds.MARKET, Holds.PRODUCTS),
    "Plans": (Holds.PLAN,),
    "Orders": (Holds.RECORD, Holds.ORDER),
    "Simulations and pulled jobs": (Holds.JOB,),
    "Other files": (Holds.CONTROL, Holds.MACHINE, Holds.TAPER, Holds.RESULT),
}
_EXAMPLES = {
    "nordic": ("Nordic", "Spruce and pine, with price matrices and length distributions"),
    "radiata-export": ("Radiata export", "Pruned logs, and export grades on the JAS scale"),
    "us-west": ("US West", "Douglas-fir in feet and inches, on the Scribner scale"),
}


def page_of(name: str, kind: Holds) -> str:
    return link(_PAGES.get(kind, "/download"), file=name)


def _row(entry: Entry) -> tuple[str, str, str]:
    day = datetime.fromtimestamp(entry.modified)
    return entry.name, page_of(entry.name, entry.holds), f"{day:%Y-%m-%d}"


@task
def show(_: Form) -> Reply:
    entries = entries_in(Path())
    planned = {f"{own.name}.toml" for own in entries if own.holds is Holds.RECORD}
    entries = [own for own in entries if own.name not in planned]
    groups = {
        title: [_row(own) for own in entries if own.holds in kinds]
        for title, kinds in _GROUPS.items()
    }
    return Reply(html("start.html", groups=groups, examples=_EXAMPLES))


@task
def opened(form: Form) -> Reply:
    """After files have been dropped: it opens the one that most needs a look."""
    found = {path: holds(path) for path in form.paths("file")}
    notes = [
        f"{path.name} is kept, but is of no kind that Stemwise reads."
        if kind in (Holds.OTHER, Holds.RESULT)
        else f"{path.name}: {kind}."
        for path, kind in found.items()
        if len(found) > 1 or kind not in _PAGES
    ]
    for kind in (Holds.ORDER, *_PAGES):
        if paths := [path for path, own in found.items() if own is kind]:
            chosen = paths if kind in (Holds.HARVEST, Holds.CONTROL) else paths[0]
            return Reply(
                go=link(_PAGES[kind], file=chosen), notes=[" ".join(notes)] if notes else []
            )
    return Reply(go="/", notes=notes)


@task
def example(form: Form) -> Reply:
    from ...services.examples import ExampleRequest

    folder = unused("", f"example {form.text('region')}")
    plan = ExampleRequest(folder, form.text("region"), progress=form.line.progress).run()
    note = f"The example's files are in “{folder}”. Its trees, prices and crew are invented."
    return Reply(go=link("/plan", file=plan), notes=[note])
