"""The ProductUserID under which a machine knows each log type."""

import re

from ....model.markets.market import LogType, Market
from ...market.imported import unpack

_OWN_ID = re.compile(r"stemwise[-\w]*:[^:]*:(.*)")


def own_id(kind: LogType, species: str, variant: str = "") -> str:
    return f"stemwise{variant}:{species}:{kind.name}"


def is_own_id(user_id: str) -> bool:
    return bool(_OWN_ID.fullmatch(user_id))


def has_id(kind: LogType, market: Market, user_id: str) -> bool:
    """Whether it was imported from that product, or is exported as it."""
    imported = (unpack(own.packed) for own in market.imported if own.name == kind.imported)
    if any(product.user_id == user_id for own in imported for product in own.products):
        return True
    own = _OWN_ID.fullmatch(user_id)
    return own is not None and own[1].split() == kind.name.split()
