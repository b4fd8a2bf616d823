"""Marks a product whose prices steer, so that they are never imported as money.

A machine repeats its products in every .hpr, but need not repeat the author of a date, and the
real files do not. An imported product has nothing else that may change but its prices. So those
carry a mark too: which of the last few are odd.
"""

from collections.abc import Mapping

from ..pin.distributions import Cell
from ..pin.product_reader import automatic_items, price_of
from ..xml_reader import Element, find, text
from ..xml_writer import OPEN, add

_MARK = "Stemwise steering prices"
_AUTHOR = "modificationAuthor"
_ODD = (
    1,
    0,
    0,
    1,
    1,
    1,
    0,
    1,
    0,
    0,
    0,
    1,
    1,
    0,
    1,
    0,
)  # 1 list of prices in 65,536 has it by chance
_LEAST_PRICE = 2  # a price of 0 must stay 0, or the machine would cut that log


def _carriers(prices: Mapping[Cell, float]) -> list[Cell]:
    """The thickest cells, which have the fewest logs. None, if there are too few."""
    cells = sorted(cell for cell, price in prices.items() if round(price) >= _LEAST_PRICE)
    return cells[-len(_ODD) :] if len(cells) >= len(_ODD) else []


def marked_prices(prices: Mapping[Cell, float]) -> dict[Cell, int]:
    """Whole prices, each within 1 of that given."""
    whole = {cell: round(price) for cell, price in prices.items()}
    for cell, odd in zip(_carriers(prices), _ODD, strict=False):
        whole[cell] = max(round((prices[cell] - odd) / 2) * 2, _LEAST_PRICE) + odd
    return whole


def mark_date(product: Element) -> None:
    find(product, "ModificationDate").set(_AUTHOR, _MARK)


def mark_version(product: Element) -> None:
    """For our own products. Operators see it, and every real file repeats it."""
    find(product, "ModificationDate").addnext(add(product, "ProductVersion", _MARK, **OPEN))


def has_lasting_mark(product: Element) -> bool:
    if text(product, "ProductVersion") == _MARK:
        return True
    prices = {cell: price_of(item) for cell, item in automatic_items(product).items()}
    return tuple(prices[cell] % 2 for cell in _carriers(prices)) == _ODD


def is_marked(product: Element) -> bool:
    date = find(product, "ModificationDate")
    return (date is not None and date.get(_AUTHOR) == _MARK) or has_lasting_mark(product)
