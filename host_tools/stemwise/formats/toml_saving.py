"""Saves over a TOML file that a person may have written, or may have changed since it was read."""

import tomllib
from pathlib import Path
from typing import Any

from ..model.messages import InputError
from .disk.replacing import replacing
from .disk.text import MB, decode, read_bytes
from .toml_text import parse_toml, same_value

MAX_TOML_BYTES = 2 * MB
_MARK = "\ufeff"
_CODECS = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be", "utf-8")


def update_toml(document: dict[str, Any], path: Path, original: bytes) -> bytes:
    """Save over the TOML file that held `original`, unless it has changed since.

    Returns the original for the next save.
    """
    data = edited(original, document, path)
    if read_bytes(path, MAX_TOML_BYTES) != original:
        raise InputError("has changed since it was read, so it was not written over", at=path)
    if data != original:
        with replacing(path) as draft:
            draft.write_bytes(data)
    return data


def edited(original: bytes, document: dict[str, Any], path: Path) -> bytes:
    """The file's bytes with that document, in its own encoding and with its comments."""
    text = decode(original, str(path))
    if same_value(parse_toml(text, str(path)), document):
        return original
    from tomlkit.exceptions import TOMLKitError

    from .toml_editing import edited_toml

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
    if len(data) > MAX_TOML_BYTES:
        raise InputError(f"would be larger than the limit of {MAX_TOML_BYTES // MB} MB", at=path)
    return data
