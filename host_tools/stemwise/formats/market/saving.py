"""Saves a market's document as TOML or as a workbook, by the file's name."""

import tomllib
from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from ...model.messages import InputError
from ..disk.overwriting import MARKET, check_replaceable
from ..disk.replacing import replacing
from ..disk.text import MB, decode, read_bytes
from ..tables.sheets import is_workbook
from ..toml_text import parse_toml, same_value
from .schema import MAX_MARKET_BYTES
from .writer import document_toml

WORKBOOK_SUFFIX = ".xlsx"
_MARK = "\ufeff"
_CODECS = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be", "utf-8")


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
        data = _edited(original, document, path)
    with replacing(path) as draft:
        draft.write_bytes(data)


def update_market(document: dict[str, Any], path: Path, original: bytes) -> bytes:
    """Save over the TOML file that held `original`, unless it has changed since.

    Returns the original for the next save.
    """
    data = _edited(original, document, path)
    if read_bytes(path, MAX_MARKET_BYTES) != original:
        raise InputError("has changed since it was read, so it was not written over", at=path)
    if data != original:
        with replacing(path) as draft:
            draft.write_bytes(data)
    return data


def _edited(original: bytes, document: dict[str, Any], path: Path) -> bytes:
    text = decode(original, str(path))
    if same_value(parse_toml(text, str(path)), document):
        return original
    from tomlkit.exceptions import TOMLKitError

    from ..toml_editing import edited_toml

    codec = next((own for own in _CODECS if original.startswith(_MARK.encode(own))), None)
    mark, codec = (_MARK, codec) if codec else ("", "utf-8")
    line_end = "\r\n" if "\r\n".encode(codec) in original else "\n"
    try:
        data = (mark + edited_toml(text, document).replace("\n", line_end)).encode(codec)
        same = same_value(tomllib.loads(decode(data, str(path))), document)
    except (ValueError, LookupError, TOMLKitError):
        same = False
    if not same:
        raise InputError("was not written, because it would not read back the same", at=path)
    if len(data) > MAX_MARKET_BYTES:
        raise InputError(f"would be larger than the limit of {MAX_MARKET_BYTES // MB} MB", at=path)
    return data
