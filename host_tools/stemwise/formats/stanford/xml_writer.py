"""The parts that StanForD 2010 messages share when they are written."""

import datetime
from importlib import metadata
from typing import Any

from lxml import etree

from .currencies import PRICES_IN, country_of
from .xml_reader import NAMESPACE, Element, find, tag

OPEN = {"modificationRestricted": "false"}


def now() -> str:
    """With a numeric offset: the schema refuses "Z"."""
    return datetime.datetime.now().astimezone().isoformat(timespec="seconds")


def add(parent: Element, name: str, value: object = None, **attributes: object) -> Element:
    element = etree.SubElement(parent, tag(name), {k: str(v) for k, v in attributes.items()})
    if value is not None:
        element.text = str(value).lower() if isinstance(value, bool) else _legal(str(value))
    return element


def put(parent: Element, path: str, value: object) -> None:
    """Give another value to an element that is there."""
    find(parent, path).text = _legal(str(value))


def _legal(text: str) -> str:
    return text if text.isprintable() else "".join(c if c.isprintable() else " " for c in text)


def fill(parent: Element, **children: object) -> Element:
    for name, value in children.items():
        add(parent, name, value)
    return parent


def message(name: str, kind: str, currency: str) -> Element:
    namespaces: Any = {None: NAMESPACE}
    root = etree.Element(
        tag(name),
        {
            "messageType": kind,
            "areaUnit": "ha",
            "diameterUnit": "mm",
            "lengthUnit": "cm",
            "volumeUnit": "m3",
            "weightUnit": "kg",
            "version": "3.1",
            "versionDate": "2014-12-01",
        },
        namespaces,
    )
    program = f"Stemwise {metadata.version('stemwise')}"
    header = add(root, name + "Header")
    if currency:
        add(header, "SenderApplication", PRICES_IN + currency)
    fill(
        header,
        CreationDate=now(),
        ModificationDate=now(),
        ApplicationVersionCreated=program,
        ApplicationVersionModified=program,
        CountryCode=country_of(currency),
    )
    return root


def to_text(root: Element) -> str:
    body = etree.tostring(root, encoding="unicode", pretty_print=True)
    return '<?xml version="1.0" encoding="utf-8"?>\n' + body
