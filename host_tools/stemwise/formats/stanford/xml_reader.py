"""Streams the parts of a StanForD 2010 message, safely and in bounded memory."""

import codecs
import itertools
import re
import string
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from lxml import etree

from ...model.messages import InputError, Place
from ..disk.text import encoding_of, text_chunks, without_mark

NAMESPACE = "urn:skogforsk:stanford2010"
Element = Any

PARTS = (
    "Stem",
    "ProductDefinition",
    "SpeciesGroupDefinition",
    "MachineKey",
    "MachineUserID",
    "CountryCode",
)
_HOLDERS = ("Machine", "ControlValues", "ProductInstruction")
_NEVER_LOST = ("Stem", "ProductDefinition", "SpeciesGroupDefinition")
_MESSAGES = ("HarvestedProduction", "HarvestingQualityControl", "ProductInstruction")
_END_BYTES = 100_000
_WESTERN = ("utf-8", "iso8859-1", "cp1252", "ascii")


def tag(name: str) -> str:
    return f"{{{NAMESPACE}}}{name}"


def local(element: Element) -> str:
    return str(element.tag).rpartition("}")[2]


def find(element: Element, path: str) -> Element:
    return element.find(path, {None: NAMESPACE})


def find_all(element: Element, path: str) -> list[Element]:
    return list(element.iterfind(path, {None: NAMESPACE}))


def text(element: Element, path: str, default: str = "") -> str:
    return " ".join((element.findtext(path, "", {None: NAMESPACE}) or "").split()) or default


def number(value: str | None, what: str) -> float:
    try:
        parsed = float(value or "")
    except ValueError:
        parsed = float("nan")
    if not abs(parsed) < 1e10:
        raise ValueError(f"{what} is {value!r:.40}, which is not a number")
    return parsed


def _encoding(data: bytes) -> str:
    """The declared encoding counts only if it is a code page other than the western ones."""
    encoding = encoding_of(data)
    declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"']([\w-]+)", data[:200])
    if declared and encoding == "utf-8-sig":
        try:
            name = codecs.lookup(declared[1].decode()).name
        except LookupError:
            return encoding
        if name.startswith(("cp12", "iso8859")) and name not in _WESTERN:
            return name
    return encoding


class Message:
    def __init__(self, data: bytes, source: str) -> None:
        self._data = data
        self._source = source
        self.form = ""

    def parts(
        self, names: Sequence[str] = PARTS, prepare: Callable[[bytes], bytes] = bytes
    ) -> Iterator[Element]:
        """Stems, definitions and keys, each complete. One is emptied when the next is asked for.

        `prepare` may rewrite each piece of the text, as UTF-8, before it is parsed.
        """
        parser = etree.XMLPullParser(
            events=("end",),
            tag=[tag(name) for name in names],
            encoding="utf-8",
            resolve_entities=False,
            no_network=True,
            remove_blank_text=True,
            remove_comments=True,
        )
        chunks = text_chunks(self._data, self._source, _encoding(self._data))
        first = without_mark(next(chunks)).lstrip()
        prolog = re.match(r"(?:\s+|<\?.*?\?>|<!--.*?-->)*+(<!|<\w)?", first, re.S)
        if not prolog or not prolog[1] or prolog[1] == "<!":
            cause = "declares a DOCTYPE or XML entities, which are refused"
            raise InputError(f"{cause if prolog and prolog[1] else 'is not XML'}", at=self._source)
        end = self._data[-_END_BYTES:].translate(None, b"\0" + string.whitespace.encode())
        if len(self._data) > _END_BYTES and not any(
            f"{name}>".encode() in end for name in _MESSAGES
        ):
            raise InputError(
                "has no end of a StanForD message; is it cut short (truncated)?", at=self._source
            )
        try:
            for chunk in itertools.chain([first], chunks):
                parser.feed(prepare(chunk.rstrip("\0\x1a").encode()))
                element: Element
                for _, element in parser.read_events():
                    self._check(element.getroottree().getroot())
                    # Makers' extensions hold unrelated elements with the same names.
                    holder = local(element.getparent())
                    if holder in _HOLDERS or holder.endswith("Header"):
                        yield element
                        element.clear()
                    elif local(element) in _NEVER_LOST:
                        self._check_is_a_makers(element)
            self._check(parser.close())
        except etree.XMLSyntaxError as error:
            raise InputError(
                f"the XML is damaged or cut short (truncated): {error.msg}", at=self._source
            ) from None

    def _check_is_a_makers(self, element: Element) -> None:
        """Keys are a machine's own, so a part outside any machine cannot be read for sure."""
        if not any(local(own) == "Extension" for own in element.iterancestors()):
            raise InputError(
                f"a {local(element)} stands in {local(element.getparent())}, outside any Machine; "
                "move it there, or have the machine write the file again",
                at=Place(self._source, f"line {element.sourceline}"),
            )

    def _check(self, root: Element) -> None:
        if self.form:
            return
        if root.tag not in map(tag, _MESSAGES):
            raise InputError(
                f"holds {local(root)!r}, not a StanForD 2010 .hpr, .hqc or .pin", at=self._source
            )
        for attribute, unit in (("diameterUnit", "mm"), ("lengthUnit", "cm")):
            if root.get(attribute, unit) != unit:
                raise InputError(
                    f"{attribute} is {root.get(attribute)}, not {unit}", at=self._source
                )
        version = root.get("version", "")
        if version.partition(".")[0] not in ("1", "2", "3", "4"):
            raise InputError(f"has version {version!r}; versions 2 to 4 are read", at=self._source)
        self.form = f"StanForD 2010 .{root.get('messageType', 'hpr')}, version {version}"
