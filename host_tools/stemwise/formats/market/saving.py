"""Saves a market's document as TOML or as a workbook, by the file's name."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from ...model.messages import InputError
from ..disk.overwriting import MARKET, check_replaceable
from ..disk.replacing import replacing
from ..disk.text import read_bytes
from ..tables.sheets import is_workbook
from ..toml_saving import edited
from .schema import MAX_MARKET_BYTES
from .writer import document_toml

WORKBOOK_SUFFIX = ".xlsx"


def toml_original(source: str | PathLike[str]) -> bytes | None:
    """The bytes of a market's TOML file. A workbook or a bundled market has none."""
    if str(source).lower().startswith("thesis:"):
        return None
    data = read_bytes(Path(source), MAX_MARKET_BYTES)
    return None if is_workbook(data) else data


def save_market(
    document: dict[str, Any],
    path: Path,
    comments: Sequence[str] = (),
    force: bool = False,
    *,
    original: bytes | None = None,
) -> None:
    """TOML keeps all of an `original` that does not differ. Without one, `comments` head it."""
    check_replaceable(path, MARKET, force)
    if path.suffix.lower() == WORKBOOK_SUFFIX:
        from .workbook.writer import market_workbook

        try:
            data = market_workbook(document, comments)
        except ValueError as error:
            raise InputError(error, at=path) from None
    elif original is None:
        data = document_toml(document, comments).encode(errors="replace")
    else:
        data = edited(original, document, path)
    with replacing(path) as draft:
        draft.write_bytes(data)
