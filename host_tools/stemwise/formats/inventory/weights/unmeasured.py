"""The trees that a prism counted and nobody measured. The measured ones stand for them too."""

from collections import defaultdict

from ....model.wording import counted, rows_named
from ..columns.choosing import Layout
from ..columns.roles import Role
from ..rows.status import dead_rows
from ..table import Table
from ..trees import Tree


def counted_only(table: Table, layout: Layout, trees: list[Tree]) -> list[Tree]:
    """An empty plot's row has no DBH either, but it has no tree's number, species or count."""
    species, dead = {tree.species for tree in trees if tree.dbh}, dead_rows(table, layout, trees)
    measured = {tree.tag for tree in trees if tree.dbh and tree.tag}
    column = layout.named.get(Role.SPECIES)

    def is_a_tree(tree: Tree) -> bool:
        numbered = bool(tree.tag) and tree.tag[-1] != "0"
        if column and tree.species and (tree.number, column.index) not in table.filled:
            return numbered or tree.species in species
        return bool(tree.counts) or (numbered and tree.species in species)

    blank = (tree for tree in trees if not tree.dbh and tree.count and tree.number not in dead)
    return [tree for tree in blank if tree.tag not in measured and is_a_tree(tree)]


def expansions(table: Table, trees: list[Tree], factors: list[float]) -> list[float]:
    """For each tree: the basal area that was counted, over that which was measured.

    That is by species. One that was never measured is spread over all the others.
    """
    tallied: dict[str, float] = defaultdict(float)
    measured: dict[str, float] = defaultdict(float)
    for tree, factor in zip(trees, factors, strict=True):
        tallied[tree.species] += tree.count * factor
        measured[tree.species] += tree.count * factor * bool(tree.dbh)
    spread = sum(tallied.values()) / sum(tallied[name] for name in tallied if measured[name])
    blank = [tree for tree in trees if not tree.dbh]
    table.notes.append(
        f"The prism counted {counted(sum(tree.count for tree in blank), 'tree')} with no DBH "
        f"({rows_named([tree.number for tree in blank])}). The measured trees of the same species, "
        "or else all, stand for them too."
    )
    return [spread * tallied[tree.species] / (measured[tree.species] or 1) for tree in trees]
