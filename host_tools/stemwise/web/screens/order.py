"""An order: its terms, the evening's files, the forecast, and the new instructions."""

import io
import os
import zipfile
from collections import defaultdict
from contextlib import suppress
from pathlib import Path
from typing import Any

from ...formats.disk.overwriting import NOTHING
from ...formats.disk.replacing import Drafts, write_text
from ...formats.market.writer import document_toml
from ...formats.order.reader import ORDER_FORMAT, files_named, order_document, order_from
from ...formats.toml_saving import update_toml
from ...model.messages import ANY, InputError, Place
from ...model.order import DEFAULT_UPDATE_STEMS
from ...model.wording import counted
from ...orders.order_plan import OrderPlan
from ...planning.planner import check_stand
from ...services.office_files import Holds
from ...services.order.files import OrderFilesRequest, OrderMoveRequest
from ...services.order.instructions import card_of, instruction_of
from ...services.order.matching import Clue, MatchRequest
from ...services.order.planning import OrderPlanRequest, opened
from ...services.order.reviewing import review_order
from ...services.order.updating import OrderIntakeRequest, OrderUpdateRequest
from ...services.reporting import Report
from ...services.sources import stand_from
from ...views.order.page import order_page
from ...views.remarks import in_words
from ..folder import file_name, inside, namesakes
from ..reading import (
    STANDS,
    Version,
    check_answers,
    check_sources,
    digest_of,
    export_path,
    names_of,
    version_of,
)
from ..tasks import Form, Reply, html, inset, link, number_in, task
from .market import area_unit_of, differs

_CLUES = {
    Clue.JOB: "its job was loaded for this site",
    Clue.OBJECT: "it goes on from this site's earlier files",
    Clue.NAME: "it has the site's name",
    Clue.MACHINE: "this machine has cut there before",
    Clue.ONLY_SITE: "no other open site has such a machine",
    None: "nothing in the file tells; choose its site",
}
_ANSWERS = {"admit": "Count", "leave_out": "Leave out", "confirm": "All files are in for"}
_latest: dict[Path, tuple[Version, OrderPlan]] = {}


def _kept(folder: Path, plan: OrderPlan, *notes: str) -> Reply:
    _latest.clear()
    _latest[folder] = version_of(folder), plan
    return Reply(go=link("/order", file=folder), notes=notes)


def _plan(form: Form) -> OrderPlan:
    folder = form.path("file")
    if folder not in _latest or _latest[folder][0] != version_of(folder):
        _kept(folder, review_order(folder, form.line.progress))
    return _latest[folder][1]


def _terms_of(folder: Path) -> Path:
    return folder.with_name(f"{folder.name}.toml")


def _outdated(plan: OrderPlan, terms: Path) -> tuple[str, str] | None:
    """The record holds its own copy of the market, until the order is planned again."""
    with suppress(InputError):
        name = _from_the_folder(order_document(terms).get("market"), terms)
        if inside(name).is_file() and differs(plan.so_far.order.market, Path(name)):
            return f"{name} has changed since the order was planned.", link("/terms", file=terms)
    return None


def _answers(plan: OrderPlan) -> list[tuple[str, str, str, str]]:
    """Each warning's answers: a title, the site, the setting and its value."""
    found = []
    for choice in (own for doubt in plan.verdict.doubts for own in in_words(doubt).choices):
        for key in _ANSWERS.keys() & choice.settings.keys():
            site, value = choice.settings["site"], choice.settings[key]
            if value is not ANY:
                what = site if value is True else f"{value} at {site}"
                found.append((f"{_ANSWERS[key]} {what}", site, key, str(value)))
    return list(dict.fromkeys(found))


@task
def show(form: Form) -> Reply:
    if not (folder := form.path_if_any("file")):
        return Reply(html("choose.html", screen="order", names=names_of(Holds.RECORD)))
    plan, terms = _plan(form), _terms_of(folder)
    parts = inset(
        "order_actions.html",
        file=folder,
        plan=plan,
        terms=terms if terms.is_file() else None,
        answers=_answers(plan),
        files=OrderFilesRequest(folder).run(),
        pulled=[own for own in names_of(Holds.JOB, Holds.HARVEST) if not own.startswith("runs/")],
    )
    title = plan.so_far.order.name
    return Reply(
        html(
            "report.html",
            kind="Order",
            title=title,
            report=order_page(plan, parts),
            outdated=_outdated(plan, terms),
        )
    )


@task
def match(form: Form) -> Reply:
    folder, sources = form.path("file"), list(dict.fromkeys(form.paths("source")))
    if not sources:
        raise InputError("choose a file first")
    found = MatchRequest(folder, sources, progress=form.line.progress).run()
    with opened(folder) as record:
        sites = [site.name for site in record.order().sites]
    return Reply(html("order_matches.html", file=folder, matches=found, sites=sites, clues=_CLUES))


@task
def update(form: Form) -> Reply:
    folder, sources = form.path("file"), defaultdict(list)
    for source, site in zip(form.paths("source"), form.texts("site"), strict=True):
        if not site:
            raise InputError("choose its site, or choose to leave it out", at=source.name)
        if site != "/":  # no site has that name
            sources[site].append(source)
    if not sources and not form.texts("finished"):
        return Reply(go=link("/order", file=folder), notes=["Nothing was taken in."])
    request = OrderIntakeRequest(
        folder, sources, form.texts("finished"), progress=form.line.progress
    )
    plan = request.run()
    notes = [f"Took in {counted(plan.new_stems, 'new stem')}."] if sources else []
    return _kept(
        folder, plan, *notes, *(["There are new instructions to send."] if plan.sites else [])
    )


@task
def answer(form: Form) -> Reply:
    folder, key, value = form.path("file"), form.text("key"), [form.text("value")]
    request = OrderUpdateRequest(
        folder,
        form.text("site"),
        admit=value if key == "admit" else (),
        leave_out=value if key == "leave_out" else (),
        confirm=key == "confirm",
        progress=form.line.progress,
    )
    return _kept(folder, request.run())


@task
def take_back(form: Form) -> Reply:
    folder = form.path("file")
    plan = OrderMoveRequest(
        folder, form.whole("number") or 0, None, progress=form.line.progress
    ).run()
    return _kept(folder, plan, *plan.notes)


@task
def instructions(form: Form) -> Reply:
    """As they were written at the last update, with their cut cards."""
    folder, data = form.path("file"), io.BytesIO()
    with opened(folder) as record, zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        revision = record.revisions
        for site in record.order().sites:
            for path, _ in (instruction_of(folder, site), card_of(folder, site)):
                if inside(str(path)).is_file():
                    archive.write(path, path.name)
    with Drafts() as drafts:
        drafts.write(
            output := export_path(folder, f" revision {revision}.zip"), data.getvalue(), NOTHING
        )
    return Reply(download=output.as_posix())


@task
def workbook(form: Form) -> Reply:
    output = export_path(form.path("file"), ".xlsx")
    Report(order=_plan(form)).written(output, force=False)
    return Reply(download=output.as_posix())


def _from_the_folder(name: Any, path: Path) -> str:
    if not isinstance(name, str) or not name or name.lower().startswith("thesis:"):
        return str(name or "")
    return Path(os.path.normpath(path.parent / name.replace("\\", "/"))).as_posix()


@task
def terms(form: Form) -> Reply:
    """The form of a new order, or of one that has a file."""
    path, document = form.path_if_any("file"), dict[str, Any]()
    if path:
        document = order_document(path)
        list(files_named(document, path))  # which checks its keys
        document["market"] = _from_the_folder(document["market"], path)
        for site in document["site"]:
            site |= {
                key: _from_the_folder(site.get(key), path) for key in ("stand", "machine_file")
            }
    page = html(
        "order_terms.html",
        file=path,
        digest=digest_of(path.read_bytes()) if path else "",
        order={"update_stems": DEFAULT_UPDATE_STEMS, "site": [{}, {}]} | document,
        markets=(markets := names_of(Holds.MARKET)),
        area_unit=area_unit_of([document.get("market", ""), *markets]),
        stands=names_of(*STANDS),
        heads=names_of(Holds.MACHINE),
    )
    return Reply(page)


def _named(name: str, path: Path) -> str:
    """As the order's file names it."""
    if not name or name.lower().startswith("thesis:"):
        return name
    return Path(os.path.relpath(inside(name), path.parent)).as_posix()


def _sites(form: Form, path: Path, before: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """A site keeps any keys that the form does not have."""
    sites: list[dict[str, Any]] = []
    columns = ("was", "site", "stand", "area", "area_unit", "sample", "machine", "head")
    for was, name, stand, area, unit, sample, machine, head in zip(
        *map(form.texts, columns), strict=True
    ):
        if not (name or area):
            continue
        at = Place(part=f"site {name or len(sites) + 1}")
        if not (name and stand and area):
            raise InputError("needs a name, a stand and an area", at=at)
        size, sampled = number_in(area, at), number_in(sample, at)
        site = (before[int(was)] if was else {}) | {
            "name": name,
            "stand": _named(stand, path),
            "area_ha": size if unit == "ha" else None,
            "area_acres": None if unit == "ha" else size,
            "sample_ha": sampled,
            "machine": machine,
            "machine_file": _named(head, path) or None,
        }
        sites.append({key: own for key, own in site.items() if own is not None})
    if not sites:
        raise InputError("an order needs at least one site, with a name, a stand and an area")
    return sites


def _unused_name(name: str) -> Path:
    """For the order's file, such that its folder is new too."""
    names = namesakes(Path(), file_name(name), ".toml")
    return next(own for own in names if not (own.exists() or own.with_suffix("").exists()))


@task
def save(form: Form) -> Reply:
    """Nothing is saved unless the order can be read."""
    if not form.text("name"):
        raise InputError("give the order a name", at=Place(settings={"name": None}))
    saved = form.path_if_any("file")
    path, original = saved or _unused_name(form.text("name")), saved.read_bytes() if saved else b""
    if saved and digest_of(original) != form.text("digest"):
        raise InputError(
            "has been changed elsewhere since you opened it; load the page again", at=path
        )
    before: dict[str, Any] = order_document(saved) if saved else {"format": ORDER_FORMAT}
    document = before | {
        "name": form.text("name"),
        "market": _named(form.text("market"), path),
        "update_stems": form.whole("update_stems") or DEFAULT_UPDATE_STEMS,
        "site": _sites(form, path, before.get("site", [])),
    }
    for name in files_named(document, path):
        check_sources([name])
        check_answers(Path(name))
    order = order_from(document, path, stand_from)
    for site in order.sites:
        check_stand(site.stand, order.market)
    if saved:
        update_toml(document, path, original)
    else:
        write_text(path, document_toml(document), NOTHING)
    folder = inside(str(path.with_suffix("")))
    try:
        plan = OrderPlanRequest(path, folder, rename=True, progress=form.line.progress).run()
    except BaseException:  # the file must not say otherwise than the order's record
        if saved:
            update_toml(before, path, path.read_bytes())
        else:
            path.unlink()
        raise
    return _kept(folder, plan)
