"""Saves a market's document as TOML or as a workbook, by the file's name."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ...model.errors import InputError
from ..disk.kinds import MARKET, check_replaceable
from ..disk.replacing import replacing, write_text
from .writer import document_toml

WORKBOOK_SUFFIX = ".xlsx"


def save_market(document: dict[str, Any], path: Path, comments: Sequence[str], force: bool) -> None:
    if path.suffix.lower() != WORKBOOK_SUFFIX:
        write_text(path, document_toml(document, comments), MARKET, force)
        return
    from .workbook.writer import market_workbook

    check_replaceable(path, MARKET, force)
    try:
        data = market_workbook(document, comments)
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None
    with replacing(path) as draft:
        draft.write_bytes(data)
