"""Keeps the species that the user asks for, or gives it to trees that have none."""

from ....model.messages import ANY, InputError, note, say
from ....model.trees.species import RADIATA, tree_kind
from ....model.trees.stand import Inventory
from ....model.wording import listed, rows_named
from ...tables.cells import is_blank, is_number, text_of
from ..columns.choosing import Layout
from ..columns.roles import Role, no_column, read_as
from ..columns.spare import spare_columns
from ..table import Table, cell_of
from ..trees import Tree


def of_species(table: Table, layout: Layout, trees: list[Tree]) -> list[Tree]:
    """The trees that the user asks for, without the rows that count none."""
    wanted, names = table.options.species, sorted({tree.species for tree in trees} - {""})
    if wanted and not names:
        _check_none_is_named(table, layout, trees, wanted)
        for tree in trees:
            tree.species = wanted
    elif names and (unnamed := [t.number for t in trees if t.count and not t.species]):
        fate = "Left out for having" if wanted else "Read as having"
        table.notes.append(f"{fate} no species: {rows_named(unnamed)}.")
    if not layout.classes and layout.counts:
        blank = [tree.number for tree in trees if is_blank(cell_of(tree.row, layout.counts[0]))]
        if blank:
            table.notes.append(f"A blank count is taken as no trees: {rows_named(blank)}.")
    chosen = [tree for tree in trees if tree.count and table.options.takes(tree.species)]
    if not chosen:
        raise InputError(f"holds no trees of that species; it has {listed(list(map(repr, names)))}")
    return chosen


def _check_none_is_named(table: Table, layout: Layout, trees: list[Tree], wanted: str) -> None:
    if Role.SPECIES in table.options.columns:
        return
    worded = []
    for column in spare_columns(table, layout, [tree.row for tree in trees]):
        labels = {text_of(cell_of(tree.row, column)).casefold() for tree in trees}
        if labels == {wanted.casefold()}:
            return
        if wanted.casefold() in labels:
            raise InputError(
                f"column {column} holds {wanted!r} for some trees only",
                read_as(Role.SPECIES, column, "keeps those"),
                no_column(Role.SPECIES, "gives all trees that name"),
                at=table.header.last_row,
            )
        if sum(not is_blank(own) and not is_number(own) for own in labels) > 1:
            worded.append(column)
    if worded:
        text = f"No column names the species, so all trees are taken as {wanted!r}."
        table.notes.append(note(text, read_as(Role.SPECIES, worded[0], "names one that does")))


def note_taper(inventory: Inventory) -> list[str]:
    taper, names = inventory.taper, sorted({tree.species for tree in inventory.classes})
    others = [
        name or "trees with no species"
        for name in names
        if taper.is_default_for(name) and tree_kind(name) != RADIATA and (name or taper.curves)
    ]
    if not others:
        return []
    idle = [c.species[0] for c in taper.curves if c.species and not any(map(c.is_for, names))]
    unused = f", and no tree takes the curve for {listed(idle)}" if idle else ""
    text = f"The taper is radiata pine's for {listed(others)}{unused}."
    return [note(text, say("gives another", taper=ANY))]
