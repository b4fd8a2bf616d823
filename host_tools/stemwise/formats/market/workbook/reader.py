"""Reads a workbook's sheets as the document of a market."""

import re
from functools import partial
from typing import Any

from ....model.messages import KeyPath
from ...tables.cells import Row, text_of
from ..schema import MarketKeys
from .book import Book, cell_at, filled, keys_of
from .grids import read_grids
from .layout import GRIDS, LISTINGS, TOP_SHEET, Listing
from .values import key_of

_REMARKS = re.compile("(note|comment|remark)s?")


def document_of(book: Book) -> dict[str, Any]:
    document = _top(book)
    for listing in LISTINGS:
        if listing.sheet in book.rows:
            document[listing.key] = _tables(book, listing)
    for grids in GRIDS:
        read_grids(book, grids, document.get(grids.owner, []))
    return document


def _top(book: Book) -> dict[str, Any]:
    document: dict[str, Any] = {}
    for row in book.rows.get(TOP_SHEET, ()):
        first, *rest = filled(row[1])
        key = key_of(row[1][first])
        if not rest or key in ("key", "setting"):  # a title, a header or no value
            continue
        if key in document:
            raise book.refuse(TOP_SHEET, row[0], first, f"{key} is given twice")
        if len(rest) > 1:
            cause = f"{key} has more than one value; start a comment with #"
            raise book.refuse(TOP_SHEET, row[0], first, cause)
        known = key in MarketKeys.model_fields
        read = partial(book.values.of, key) if known else text_of
        document[key] = book.read(TOP_SHEET, row, rest[0] if known else first, (key,), read)
    return document


def _header(book: Book, listing: Listing) -> tuple[int, list[str]]:
    """Its row's number, and its keys."""
    rows, known = book.rows[listing.sheet], keys_of(listing)
    for number, cells in rows:
        keys = list(map(key_of, cells))
        is_title = set(keys) - {""} == {listing.key}
        if len(known.intersection(keys)) >= min(2, len(filled(cells))) and not is_title:
            for at, key in enumerate(keys):
                if key in known and key in keys[:at]:
                    raise book.refuse(listing.sheet, number, at, f"{key} heads two columns")
            return number, keys
    if wide := [row for row in rows if len(filled(row[1])) > 1]:
        cause = f"no header was found, such as: {', '.join(list(listing.model.model_fields)[:4])}"
        raise book.refuse(listing.sheet, wide[0][0], filled(wide[0][1])[0], cause)
    return rows[-1][0] if rows else 0, []


def _table(
    book: Book, listing: Listing, header: tuple[int, list[str]], row: Row, path: KeyPath
) -> dict[str, Any]:
    (first, keys), role, known = header, listing.sheet, keys_of(listing)
    table: dict[str, Any] = {}
    book.places.add(path, book.name(role, row[0], filled(row[1])[0]))
    for index in range(max(len(keys), len(row[1]))):
        key, cell = str(cell_at([*keys], index)), cell_at(row[1], index)
        outer, _, inner = key.partition(".")
        own = (*path, outer, inner) if inner else (*path, key)
        if cell == "":
            book.places.add_blank(own, book.name(role, row[0], index))
        elif not key:
            cause = "is under no header; head its column, or start a comment with #"
            raise book.refuse(role, row[0], index, cause)
        elif outer in known:
            read = partial(book.values.of, key, ranged=listing.key == "constraint")
            value = book.read(role, row, index, own, read)
            (table.setdefault(outer, {}) if inner else table)[inner or key] = value
        elif not _REMARKS.fullmatch(key):  # the schema refuses it, with a hint
            table[key] = text_of(cell)
            book.places.add((*path, key), book.name(role, first, index))
    return table


def _tables(book: Book, listing: Listing) -> list[dict[str, Any]]:
    header = _header(book, listing)
    tables: list[dict[str, Any]] = []
    book.places.add((listing.key,), book.name(listing.sheet, header[0] + 1, 0))
    for row in (row for row in book.rows[listing.sheet] if row[0] > header[0]):
        table = _table(book, listing, header, row, (listing.key, len(tables)))
        if tables and "packed" in table and table.get("name") == tables[-1].get("name"):
            tables[-1]["packed"] += table["packed"]  # too long for one cell
        elif table:
            tables.append(table)
    return tables
