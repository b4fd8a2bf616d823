"""Warns of a prism cruise whose trees are not weighted."""

from ....model.messages import ANY, say, warning
from ...tables.cells import plain_number, text_of
from ..columns.choosing import Layout
from ..columns.spare import spare_columns
from ..columns.titles import length_unit, words_of
from ..columns.vocabulary import PRISM
from ..table import Table, cell_of
from ..trees import Tree

# A factor of 1 is left out: too many columns hold nothing but 1.
_USUAL_FACTORS = (2, 4, 5, 10, 20, 40)


def warn_of_prism(table: Table, layout: Layout, trees: list[Tree]) -> None:
    """For trees that have no count for an area."""
    if sign := _sign(table, layout, trees):
        table.notes.append(
            warning(
                f"{sign}, but its trees are not weighted. A prism takes too many large trees, so "
                "the sizes and volumes are then not the stand's.",
                say("gives its factor", baf=ANY, area_ha=None),
            )
        )


def _sign(table: Table, layout: Layout, trees: list[Tree]) -> str:
    spare = spare_columns(table, layout, [tree.row for tree in trees])
    for column in spare:
        if _names_prism(column.title):
            return f"Column {column} shows a prism cruise"
    for number, cells in table.sheet.top:
        if number < table.header.last_row and _names_prism(" ".join(map(text_of, cells))):
            return "The title shows a prism cruise"
    for column in spare if len({tree.plot for tree in trees}) > 1 else ():
        factor, *others = {plain_number(cell_of(tree.row, column)) for tree in trees}
        length = length_unit(words_of(column.title)[1:][-1:])
        if not (column.role or length or others) and factor in _USUAL_FACTORS:
            return f"Column {column} is {factor:g} throughout, so this may be a prism cruise"
    return ""


def _names_prism(text: str) -> bool:
    return bool(PRISM.search(" ".join(words_of(text))))
