"""An account is what one file says of one stem. Files that say the same share one row."""

import hashlib
import json
from dataclasses import fields
from datetime import datetime
from operator import attrgetter
from typing import Any, NamedTuple

import msgpack
import numpy as np

from ...model.harvest import Booking, CutReason, HarvestedLog, HarvestedStem, StemIdentity
from ...model.trees.stems import Stem

# Rows are stored, and are known by their digest, so a field that is added here changes the
# record's format. After the stem's fields may come the species of its profile.
_STEM_FIELDS = ("machine", "key", "species", "rebuilt", "skipped", "graded", "bunched", "whole")
_of_a_stem = attrgetter(*_STEM_FIELDS)
_of_a_log = attrgetter(*(own.name for own in fields(HarvestedLog) if own.name != "reason"))
_MEASURED, _BOOKED = 1, 2  # the least `fullness` of each


class Account(NamedTuple):
    """A row of the table `accounts`. Its first columns are a StemIdentity."""

    form: str
    key: str
    number: int | None
    time: str | None
    lengths: str
    top_mm: float
    fullness: int  # of two accounts of a stem the fuller counts, and of equal ones the later
    product_date: int | None  # the latest among its logs
    digest: bytes
    facts: bytes
    diameters_mm: bytes | None
    reasons: str | None  # of its cuts, as JSON; format 2 had none, so the digest leaves them out


def digest_of(*parts: object) -> bytes:
    digest = hashlib.sha256()
    for part in parts:
        digest.update(part if isinstance(part, bytes) else repr(part).encode())
    return digest.digest()[:16]


def account_of(stem: HarvestedStem, form: str, booked: bool = False) -> Account:
    """A controller's own account is `booked`. It only grows, until its stem has ended."""
    shape, seen = stem.stem, StemIdentity.of(stem, form)
    logs = list(map(_of_a_log, stem.logs))
    barked = (shape.species,) if shape and shape.species != stem.species else ()  # by a bark key
    facts = msgpack.packb([_of_a_stem(stem) + barked, shape and shape.qualities, logs])
    diameters = shape.diameters_mm.astype("<i2").tobytes() if shape else None
    fullness = _MEASURED * bool(shape and not stem.rebuilt)
    if booked:
        fullness = _BOOKED + len(logs) + bool(shape)
    date = max((log.product_date for log in stem.logs if log.product_date), default=None)
    digest = digest_of(seen, stem.object_key, facts, diameters)
    reasons = [log.reason for log in stem.logs]
    stated = json.dumps(reasons) if any(reasons) else None
    return Account(*seen, fullness, date, digest, facts, diameters, stated)


def _log(row: tuple[Any, ...], reason: str) -> HarvestedLog:
    *plain, booking = row
    booked = booking and Booking(*booking)
    return HarvestedLog(*plain, booking=booked, reason=CutReason(reason))  # type: ignore[misc]


def stem_of(
    time: str | None, facts: bytes, diameters_mm: bytes | None, reasons: str | None
) -> HarvestedStem:
    own, qualities, logs = msgpack.unpackb(facts, use_list=False)
    keys = dict(zip(_STEM_FIELDS, own, strict=False))
    species = own[-1] if len(own) > len(_STEM_FIELDS) else keys["species"]
    shape = diameters_mm and Stem(np.frombuffer(diameters_mm, "<i2"), qualities, species)
    when = datetime.fromisoformat(time) if time else None
    pieces = tuple(map(_log, logs, json.loads(reasons) if reasons else [""] * len(logs)))
    return HarvestedStem(logs=pieces, stem=shape or None, time=when, **keys)
