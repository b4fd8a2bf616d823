"""An audit from its total down to one stem, on which the user can try other cuts."""

import random
from contextlib import suppress
from heapq import nlargest
from pathlib import Path
from typing import Any, NamedTuple

from ...analysis.audit.result import Audit, AuditedStem, Basis
from ...analysis.audit.trial import tried
from ...analysis.machine_cuts import Products
from ...formats.disk.overwriting import RESULTS
from ...formats.disk.replacing import Drafts
from ...formats.stanford.pin.product_ids import has_id, is_own_id
from ...model.messages import InputError
from ...services.audit import AuditRequest
from ...services.office_files import Holds
from ...views.audit.answer import CAUSES
from ...views.audit.page import audit_page, drawn_stem
from ...views.charts import colour
from ...views.stem_diagrams import StemDiagrams
from ...views.tables import money, quality_classes
from ..reading import Version, export_path, names_of, version_of
from ..tasks import Form, Reply, html, inset, link, task
from .market import market_at, priced_files

_FILTERS = ("operator", "machine", "species", "product", "day")
_LISTED_STEMS, _KEPT = 25, 2


class _Found(NamedTuple):
    audit: Audit
    products: Products
    market: Path | None  # None for the files' own prices


_audits: dict[Version, _Found] = {}


def _audited(form: Form, market: Path | None) -> _Found:
    terms = market and market_at(market)
    audit = AuditRequest(form.paths("file"), terms, progress=form.line.progress).run()
    return _Found(audit, Products(audit.judged_by or audit.market), market)


def _market_exported(audit: Audit, file: Path) -> Path | None:
    """That from which the machine's products were written, whose prices are the true ones."""
    ids = {log.product_id for stem in audit.stems for log in stem.record.logs}
    ids = set(filter(is_own_id, ids))
    for path in sorted(
        map(Path, names_of(Holds.MARKET)), key=lambda own: own.parent != file.parent
    ):
        with suppress(InputError):
            market = market_at(path)
            if ids and all(any(has_id(kind, market, own) for kind in market.logs) for own in ids):
                return path
    return None


def _by_any_prices(form: Form) -> _Found:
    """The files' own; or if they have none, those of the first file that suits their stems."""
    try:
        found = _audited(form, None)
    except InputError as error:
        if not any("market" in choice.settings for choice in error.message.choices):
            raise
        unsuited = ""
        for name in priced_files():
            try:
                return _audited(form, Path(name))
            except InputError as refusal:
                unsuited = unsuited or f" No file here suits it ({name}: {refusal.message.cause})."
        raise InputError(
            f"{error.message.cause}.{unsuited} Drop a market, an .hpr or a .pin for these species "
            "on the Start screen, or make a new market. Then open this file again",
            at=error.message.place,
        ) from None
    source = _market_exported(found.audit, form.path("file"))
    return _audited(form, source) if source else found


def _found(form: Form) -> _Found:
    market = form.paths("market")
    if (key := version_of(*form.paths("file"), *market)) not in _audits:
        found = _audited(form, market[0]) if market else _by_any_prices(form)
        for old in list(_audits)[: 1 - _KEPT]:
            del _audits[old]
        key += version_of(found.market) if found.market and not market else ()
        _audits[key] = found
    return _audits[key]


def _names(stem: AuditedStem, split: str) -> set[str]:
    return (
        {cut.product for cut in stem.cuts} - {""} if split == "product" else {stem.name_in(split)}
    )


def _filtered(audit: Audit, form: Form) -> Audit:
    wanted = {split: form.text(split) for split in _FILTERS if form.text(split)}
    if not wanted:
        return audit
    return audit.only(lambda stem: all(own in _names(stem, key) for key, own in wanted.items()))


def _query(form: Form, found: _Found) -> dict[str, Any]:
    filters = {split: form.text(split) for split in _FILTERS}
    return {"file": form.paths("file"), "market": found.market, **filters}


def _judged(audit: Audit) -> list[AuditedStem]:
    return [stem for stem in audit.stems if stem.basis is not Basis.NONE]


def _row(stem: AuditedStem, audit: Audit) -> list[str]:
    record, market = stem.record, audit.market
    worst = max(stem.cuts, key=lambda cut: cut.loss, default=None)
    cause = CAUSES[worst.cause].name if worst and worst.loss >= stem.left else "Wood left uncut"
    dbh = market.units.diameter(record.stem.dbh_mm, 0) if record.stem else ""
    texts = [str(record.number or record.key), record.species, record.operator, cause]
    return [*texts, dbh, money(stem.value, market), money(stem.loss, market)]


@task
def show(form: Form) -> Reply:
    if not form.paths("file"):
        return Reply(html("choose.html", screen="audit", names=names_of(Holds.HARVEST, Holds.JOB)))
    found = _found(form)
    whole, audit, query = found.audit, _filtered(found.audit, form), _query(form, found)
    choices = {key: sorted({n for s in whole.stems for n in _names(s, key)}) for key in _FILTERS}
    costliest = nlargest(_LISTED_STEMS, _judged(audit), key=lambda stem: stem.loss)
    own_prices = found.market or next(
        (p for p in query["file"] if p.as_posix() in priced_files()), None
    )
    parts = inset(
        "audit_actions.html",
        query=query,
        stems=[(stem.place, _row(stem, audit)) for stem in costliest if stem.loss > 0],
        prices=own_prices,
    )
    page = html(
        "audit_screen.html",
        title=whole.title,
        query=query,
        choices={key: own for key, own in choices.items() if len(own) > 1},
        markets=[own for own in priced_files() if Path(own) not in query["file"]],
        report=audit_page(audit, parts) if costliest else "",
    )
    notes = []
    if found.market and not form.text("market"):
        notes = [f"The prices are those of {found.market}. You can choose others above."]
    return Reply(page, notes=notes, data={"address": link("/audit", **query)})


@task
def workbook(form: Form) -> Reply:
    from ...views.workbook.audit import audit_workbook

    output = export_path(form.path("file"), " audit.xlsx")
    with Drafts() as drafts:
        drafts.write(output, audit_workbook(_filtered(_found(form).audit, form)), RESULTS)
    return Reply(download=output.as_posix())


def _stem_in(audit: Audit, form: Form) -> AuditedStem:
    place = form.whole("stem")
    if place is None or not 0 <= place < len(audit.stems) or audit.stems[place].basis is Basis.NONE:
        raise InputError("the audit has no such stem")
    return audit.stems[place]


def _pieces(found: _Found, stem: AuditedStem, cuts_cm: list[int]) -> dict[str, Any]:
    market, pieces = found.products.market, tried(stem.record, found.products, cuts_cm)
    shape, units, value = stem.record.stem, market.units, sum(own.value for own in pieces)
    assert shape
    names = [kind.name for kind in market.logs]  # one that is cut by hand has its namesake's colour
    gap = stem.optimum - value
    return {
        "value": money(value, market),
        "share": value / stem.optimum if stem.optimum else 1,
        "against": f"{money(gap, market)} less than the best"
        if gap > 0.005
        else "as good as the best",
        "pieces": [
            {
                "start": own.start_cm,
                "end": own.end_cm,
                "name": "fits no log type" if own.kind is None else market.logs[own.kind].name,
                "colour": ""
                if own.kind is None
                else colour(names.index(market.logs[own.kind].name)),
                "length": units.distance((own.end_cm - own.start_cm) / 100, 2),
                "top": units.diameter(int(shape.diameters_mm[own.end_cm // 10]), 1),
                "value": money(own.value, market),
            }
            for own in pieces
        ],
    }


@task
def stem(form: Form) -> Reply:
    """In practice the stem is drawn at random, and the user starts with no cuts."""
    found, practice = _found(form), bool(form.text("practice"))
    audit, query = found.audit, _query(form, found)
    ranked = sorted(_judged(_filtered(audit, form)), key=lambda own: -own.loss)
    valued = [own for own in ranked if own.optimum > 0]
    if not valued:
        raise InputError("no stem with any value is left by these filters")
    own = _stem_in(audit, form) if form.text("stem") else random.choice(valued)
    shape, market = own.record.stem, audit.market
    assert shape
    at = next((n for n, other in enumerate(ranked) if other is own), -1)
    kinds = [
        (colour(number), kind, quality_classes(kind.qualities, market.qualities))
        for number, kind in enumerate(found.products.market.logs[: found.products.advised])
        if market.takes(kind, shape.species)
    ]
    drawn = drawn_stem(audit, own, StemDiagrams([shape], market))
    page = html(
        "stem.html",
        practice=practice,
        query=query,
        stem=own,
        drawn=drawn,
        kinds=kinds,
        market=market,
        costlier=ranked[at - 1].place if at > 0 else None,
        cheaper=ranked[at + 1].place if at + 1 < len(ranked) else None,
    )
    cuts = [] if practice else [cut.end_cm for cut in own.cuts]
    best = audit.best_logs[audit.best_logs.stem == own.place]
    data = {
        "stem": own.place,
        "diameters": shape.diameters_mm.tolist(),
        "cuts": sorted({min(cm, shape.length_cm) for cm in cuts}),
        "best": sorted({*best.start_cm.tolist(), *best.end_cm.tolist()} - {0}),
        "lengths": sorted({cm for _, kind, _ in kinds for cm in kind.cuts_cm}),
        "tried": _pieces(found, own, cuts),
        "address": link("/stem", **query, stem=own.place, practice=form.text("practice")),
    }
    return Reply(page, data=data)


@task
def value(form: Form) -> Reply:
    found = _found(form)
    cuts_cm = [int(own) for own in form.texts("cut") if own.isdecimal()]
    return Reply(data=_pieces(found, _stem_in(found.audit, form), cuts_cm))
