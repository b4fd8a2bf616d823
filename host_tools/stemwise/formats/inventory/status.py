"""Part of stage 5: tells dead trees from live ones, and asks about words that say neither."""

import itertools
import re
from collections import Counter

from ...model.messages import ANY, InputError, say
from ...model.wording import counted, listed
from .columns import Column, Rank, Role, no_column, only_rows, read_as
from .table import Cruise
from .titles import squeezed, words_of
from .vocabulary import DEAD, JOINING, NO, YES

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
_LIVING = re.compile(  # unless the label also says dead
    f"{_LIFE.pattern}|ingrowth|recruit|new|survivor|excellent|good|fair|poor|sound|sick|damaged"
    "|broken|forked|leaning|(?:co)?dominant|intermediate|suppressed|top|crown|copa"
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
# The dead and the live, by the header: of the US national inventory, and of FVS
_CODES = {"statuscd": ("023", "1"), "history": ("6789", "012345")}
_FEW_ROWS, _FEW_SHARE = 3, 0.1


def are_few(rows: int, among: int) -> bool:
    return rows <= max(_FEW_ROWS, _FEW_SHARE * among) and 2 * rows < among


def drop_dead(cruise: Cruise) -> Cruise:
    trees = cruise.trees
    marks: dict[int, Column] = {}  # each dead tree's row, and the column that says so
    sure = set()  # the columns that say of the other trees that they live
    for column in cruise.offered[Role.STATUS]:
        labels = [cruise.label(tree.row, column) for tree in trees]
        dead, live = _sort_labels(column, set(labels))
        if column.rank > Rank.WEAK or dead or live:
            marks |= {t.number: column for t, own in zip(trees, labels, strict=True) if own in dead}
            _check_known(cruise, column, Counter(labels), dead, live)
            cruise = cruise.using(column) if dead or live else cruise
            sure |= {column} if column.is_given or (live and not cruise.classes) else set()
    for column in cruise.spare_columns if Role.STATUS not in cruise.options.columns else ():
        if said := set(filter(_says_only_dead, {column.text(tree.row) for tree in trees})):
            cruise = cruise.using(column, role=Role.STATUS)
            marks |= {tree.number: column for tree in trees if column.text(tree.row) in said}
    if marks and not are_few(len(marks), len(trees)) and marks[min(marks)] not in sure:
        column, share = marks[min(marks)], f"{counted(len(marks), 'tree')} of {len(trees):,}"
        raise InputError(
            f"column {column} marks {share} as dead or gone",
            read_as(Role.STATUS, column, "leaves them out"),
            no_column(Role.STATUS, "keeps them"),
            at=min(marks),
        )
    return cruise.keeping([tree for tree in trees if tree.number not in marks], "dead")


def _sort_labels(column: Column, labels: set[str]) -> tuple[set[str], set[str]]:
    """The dead and the live."""
    title, words = (
        squeezed(column.title).removeprefix("tree"),
        {squeezed(label) for label in labels},
    )
    dead: set[str] = set()
    live: set[str] = set()
    if title in DEAD or _DEATH.fullmatch(title):
        dead, live = set(YES), set(NO)
    elif _LIFE.fullmatch(title):
        dead, live = set(NO), set(YES)
    elif title in _CODES:
        dead, live = map(set, _CODES[title])
    for letter, others in _LIVE_LETTERS.items():
        if words & others:
            dead.add(letter)
            live |= others
    return (
        {label for label in labels if squeezed(label) in dead or _says_dead(label)},
        {label for label in labels if squeezed(label) in live or _says_live(label, _LIVING)},
    )


def _says_live(label: str, life: re.Pattern[str]) -> bool:
    words = words_of(label)
    return any(map(life.fullmatch, words)) and not any(map(_NEGATION.fullmatch, words))


def _says_dead(label: str) -> bool:
    """A tree with a dead top is alive, and "dead, top broken" is not."""
    if _says_live(label, _LIFE):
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


def _check_known(
    cruise: Cruise, column: Column, labels: Counter[str], dead: set[str], live: set[str]
) -> None:
    unknown = sorted(labels.keys() - dead - live - {""})
    answered = (column.is_given and dead) or any(own.column == column for own in cruise.wanted)
    if unknown and len(labels) > 1 and not answered:
        usual = next(label for label, _ in labels.most_common() if label not in dead)
        living = sorted(live | (labels.keys() & {""})) if live else [usual]
        ways = [only_rows(column, ",".join(living), "reads those trees alone")]
        if len(unknown) > 1:
            ways.append(say("takes several codes, as A,B", only={column.name: ANY}))
        if dead:
            ways.append(
                only_rows(column, ",".join(sorted(labels.keys() - dead)), "all but the dead")
            )
        codes = listed([f"{label:.20}" for label in unknown])
        cause = f"the codes in {column} ({codes}) are not known as live or dead"
        raise cruise.question(cause, *ways, no_column(Role.STATUS, "keeps all"))
