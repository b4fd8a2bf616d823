"""Tells dead trees from live ones, and names the words that say neither."""

import itertools
import re
from collections import Counter

from ....model.messages import InputError, note
from ....model.wording import listed
from ..columns.choosing import Layout
from ..columns.roles import Column, Rank, Role, no_column, only_rows
from ..columns.spare import spare_columns
from ..columns.titles import words_of
from ..columns.vocabulary import DEAD, JOINING, NO, YES
from ..table import Table, cell_of
from ..trees import Tree, squeezed

_DEATH = re.compile(
    "dead(?:standing|wood)?|standingdead|snag|muert[oa]s?|mort[aoe]?s?|totholz|tot(?:e[rs]?)?"
    "|abgestorben|due?rrstae?nder|doe?d[at]?|torr(?:gran|furu|trad|aka)|(?:pysty)?kuollut|kelo"
)
# Outside a column of statuses, these may tell of the soil, or of what is to be felled.
_DRY_OR_GONE = re.compile(
    "sec[oa]?s?|torrt?|tort?|due?rr|stump|stubbe?|souche|tocon|toco|cut|removed|harvested|falha"
)
_LIFE = re.compile(
    "a?live|living|healthy|green|ok|normal|viv[oa]s?|san[oa]|sadia|vivante?|vif|saine?|leben[dt]"
    "|gesund|vital|levande|levende|frisk|elava|terve"
)
_NEGATION = re.compile("not|non?|nao|nicht|pas|ikke|inte|ej|ei|half|semi|partly|halb")
_PART = re.compile(
    "top|tip|crown|branch(?:es)?|limbs?|copa|punta|ponta|ponteiro|ramas?|galhos?|cime|tete"
    "|krone|wipfel|ae?ste?|topp|latva"
)
_POSTURE = re.compile(
    "standing|fallen|down|tree|en|em|sur|pie|pe|pied|caid[oa]|arbol|arvore|arbre|bois|baum"
    "|stehend(?:es)?|liegend(?:es)?|staende|liggande|liggende"
)
_LIVE_LETTERS = {"d": {"l", "a", "li"}, "m": {"v"}, "t": {"l"}}  # alone, D could be dominant
_CODE_LETTERS = 3
_FIA_DEAD, _FIA_LIVE = frozenset("023"), frozenset("1")


def dead_rows(table: Table, layout: Layout, trees: list[Tree]) -> dict[int, Column]:
    """Each dead tree's row, and the column that says so."""
    rows: dict[int, Column] = {}
    for column in layout.offered[Role.STATUS]:
        labels = [table.label(tree.row, column) for tree in trees]
        dead, live = _sort_labels(column, set(labels))
        rows |= {t.number: column for t, own in zip(trees, labels, strict=True) if own in dead}
        _name_unknown(table, layout, column, Counter(labels), dead, live)
        if dead or live:
            layout.used.add(column.index)
    if Role.STATUS not in table.options.columns:
        for column in spare_columns(table, layout, [tree.row for tree in trees]):
            cells = {cell_of(tree.row, column) for tree in trees}
            if said := {cell for cell in cells if isinstance(cell, str) and _says_only_dead(cell)}:
                layout.used.add(column.index)
                rows |= {t.number: column for t in trees if cell_of(t.row, column) in said}
    return rows


def _sort_labels(column: Column, labels: set[str]) -> tuple[set[str], set[str]]:
    """The dead and the live."""
    title, words = squeezed(column.title), {squeezed(label) for label in labels}
    dead: set[str] = set()
    live: set[str] = set()
    if title in DEAD or _DEATH.fullmatch(title):
        dead, live = set(YES), set(NO)
    elif _LIFE.fullmatch(title):
        dead, live = set(NO), set(YES)
    elif title == "statuscd":
        dead, live = set(_FIA_DEAD), set(_FIA_LIVE)
    for letter, others in _LIVE_LETTERS.items():
        if words & others:
            dead.add(letter)
            live |= others
    return (
        {label for label in labels if squeezed(label) in dead or _says_dead(label)},
        {label for label in labels if squeezed(label) in live or _says_live(label)},
    )


def _says_live(label: str) -> bool:
    words = words_of(label)
    return any(map(_LIFE.fullmatch, words)) and not any(map(_NEGATION.fullmatch, words))


def _says_dead(label: str) -> bool:
    """A tree with a dead top is alive, and "dead, top broken" is not."""
    if _says_live(label):
        return False
    for clause in re.split(r"[,;(/]| - ", label):
        words = [word for word in words_of(clause) if word not in JOINING]
        for before, word, after in zip(["", *words], words, [*words[1:], ""], strict=False):
            of_part = _PART.fullmatch(before) or _PART.fullmatch(after)
            deadly = _DEATH.fullmatch(word) or _DRY_OR_GONE.fullmatch(word)
            if deadly and not of_part and not _NEGATION.fullmatch(before):
                return True
    return False


def _says_only_dead(remark: str) -> bool:
    """Capitals alone may be a species' code or a name: TOT, DOD."""
    if not remark[:1].isalpha() or (remark.isupper() and len(remark) <= _CODE_LETTERS):
        return False
    words = list(itertools.filterfalse(_POSTURE.fullmatch, words_of(remark)))
    return bool(words) and all(map(_DEATH.fullmatch, words))


def _name_unknown(
    table: Table,
    layout: Layout,
    column: Column,
    labels: Counter[str],
    dead: set[str],
    live: set[str],
) -> None:
    unknown = sorted(labels.keys() - dead - live - {""})
    if not unknown or column.index in layout.chosen:
        return
    usual = next(label for label, _ in labels.most_common() if label not in dead)
    cause = f"in {column} ({listed([f'{label:.20}' for label in unknown])}) are not known"
    way = only_rows(column, ",".join(sorted(live)) or usual, "reads those trees alone")
    if column.rank is Rank.GIVEN and not dead and len(labels) > 1:
        keep = no_column(Role.STATUS, "keeps all")
        raise InputError(f"the codes {cause}", way, keep, at=table.header.last_row)
    ways = [way] if len(labels) > 1 else []
    table.notes.append(note(f"The codes {cause}, and are taken as live.", *ways))
