"""What an [[imported]] table holds: a harvester's products, and the log type made of them."""

import base64
import json
import zlib
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from stemwise_link.limits import MAX_LOG_TYPES

from ...model.markets.market import LogType
from ..disk.text import MB
from ..schema import Strict
from .log_types import log_type
from .schema import LogKeys

_MOST_UNPACKED_BYTES = 8 * MB
DAMAGED = "has been changed or cut short; import the harvester's file again"


class OriginalProduct(Strict):
    user_id: str
    place: int  # in its file; of several versions with one ID, the last is in force
    xml: str  # its ProductDefinition, as a .pin has it


class _Packed(Strict):
    log: LogKeys
    species_id: str
    max_distribution_loss: float
    products: list[OriginalProduct]


@dataclass(frozen=True)
class Original:
    """The market as it was imported tells the user's edits from what the import changed."""

    kind: LogType
    species_id: str
    max_distribution_loss: float
    products: tuple[OriginalProduct, ...]


def pack(
    log: dict[str, Any], species_id: str, loss: float, products: Sequence[OriginalProduct]
) -> str:
    document = {
        "log": log,
        "species_id": species_id,
        "max_distribution_loss": loss,
        "products": [product.model_dump() for product in products],
    }
    return base64.b64encode(zlib.compress(json.dumps(document).encode(), 9)).decode()


@lru_cache(maxsize=2 * MAX_LOG_TYPES)
def unpack(packed: str) -> Original:
    try:
        stream = zlib.decompressobj()
        data = stream.decompress(base64.b64decode(packed), _MOST_UNPACKED_BYTES)
        if not stream.eof:  # so its checksum has not been read
            raise ValueError
        keys = _Packed.model_validate_json(data)
        kind = log_type(keys.log, ())
    except (ValueError, zlib.error):
        raise ValueError(DAMAGED) from None
    return Original(kind, keys.species_id, keys.max_distribution_loss, tuple(keys.products))


def check_link(name: str | None, known: Collection[str], earlier: Sequence[LogType]) -> None:
    if name is None:
        return
    if name not in known:
        raise ValueError(
            f"no [[imported]] table is named {name!r}; take out the key 'imported' to make "
            "this a product of your own"
        )
    if twins := [kind.name for kind in earlier if kind.imported == name]:
        raise ValueError(
            f"has the same 'imported' as {twins[0]!r}, but a product can stand for only one log "
            "type; take that key out of the copy"
        )
