"""Part of stage 6: what the titles above a table say of its counts."""

import re
from dataclasses import dataclass

from ...model.messages import ANY, Choice, InputError, note, say
from ..tables.areas import sizes_ha, split_sized
from ..tables.cells import text_of
from . import vocabulary
from .columns import OTHER_AREA, SAMPLE, Role, add_up, counts_for
from .table import Table
from .titles import area_unit, column_of, words_of

# Basal areas, in m² a hectare
_STOCKED_M2 = (10, 100)
_THIN_M2 = 6
_SAME_AREA = 0.05
_PER_WORDS = 3  # "trees per sample plot" has the most after its noun
_QUANTITY = "m[23²³]|%|trees|stems|st|stk"
# "Volume 310 m3/ha" and "Volume (m3/ha): 310" tell of the stand, and not of the cells below.
_FACT = re.compile(
    rf"(?<![\w.])[0-9][0-9.,]* ?(?:{_QUANTITY})(?![a-z])"
    r"|(?:[:=,;\t|)\]]|\bha) ?(?!(?:19|20)[0-9]{2})[0-9]+(?:[.,][0-9]+)?\W*$",
    re.I,
)


@dataclass(frozen=True)
class _Caption:
    row: int
    text: str

    def doubt(self, cause: str, *choices: Choice) -> InputError:
        return InputError(f"the title {self.text!r:.70} {cause}", *choices, at=self.row)


def _captions(table: Table) -> list[_Caption]:
    """The upper row of a header is one too, where it stands over the counts."""
    others = {c.index: c.title for c in table.header.columns if c not in table.counts}
    captions = []
    for number, cells in table.sheet.top:
        if number < table.header.last_row:
            texts = [t for i, t in enumerate(map(text_of, cells)) if t not in others.get(i, "")]
            text = (table.sheet.separator or ", ").join(texts)
            if text:
                captions.append(_Caption(number, text))
    return captions


def _stated(caption: _Caption) -> tuple[str, bool]:
    """The area that it says "per", and whether it is trees that it has for that area."""
    text, sized = split_sized(caption.text)
    if _FACT.search(text):
        return "", False
    words = words_of(text.replace("/", " per "))
    for place, word in enumerate(words):
        for end in range(place + 2, place + _PER_WORDS + 1) if word in vocabulary.PER else ():
            if unit := area_unit(words[place:end]):
                nouns = (column_of(0, f"{noun}/ha").role for noun in words[:place])
                return sized or unit, Role.TREES in nouns
    return "", False


def counted_for(table: Table) -> str:
    """The area for which a title says that trees are counted. Acres are asked about elsewhere."""
    stated = map(_stated, _captions(table))
    return next((unit for unit, trees in stated if trees and unit not in ("acre", SAMPLE)), "")


def check_counts_trees(table: Table) -> None:
    captions = _captions(table)
    if any(_stated(caption)[1] for caption in captions):
        return
    for caption in captions:
        other = any(map(vocabulary.OTHER_QUANTITY.fullmatch, words_of(caption.text)))
        if other and not _FACT.search(caption.text):
            raise caption.doubt(
                "names another quantity, but the quality columns must count trees",
                counts_for("ha", "says that they do, per hectare"),
                counts_for(SAMPLE, "that they do, for no area"),
            )


def check_is_for_a_hectare(table: Table, basal_m2: float) -> list[str]:
    """Gives notes on a stand table whose headers name no area. `basal_m2` is a plot's."""
    captions = _captions(table)
    stated = [(caption, _stated(caption)[0]) for caption in captions]
    if any(unit == "ha" for _, unit in stated):
        return []
    hectare = counts_for("ha")
    for caption, unit in stated:
        if unit == SAMPLE:
            numbered = [column for column in table.counts if column.title.isdigit()]
            plots = [add_up(numbered, "adds the columns up, as plots")] if len(numbered) > 1 else []
            area = say("gives its hectares", area_ha=ANY)
            raise caption.doubt(
                "says that the counts are for a plot", area, counts_for(SAMPLE), hectare, *plots
            )
        if unit:
            raise caption.doubt("names another area", counts_for(unit), hectare)
    for caption in captions:
        for size in sizes_ha(caption.text):
            if abs(size - 1) > _SAME_AREA and _STOCKED_M2[0] <= basal_m2 / size <= _STOCKED_M2[1]:
                area = say("says that they are all its trees", area_ha=float(f"{size:.5g}"))
                raise caption.doubt("names an area that these trees would stock", area, hectare)
    text = f"The counts are taken as trees per hectare, to a basal area of {basal_m2:,.1f} m²/ha."
    told = note(text, say("gives their area", area_ha=ANY), OTHER_AREA)
    return [told] if captions or basal_m2 < _THIN_M2 else []
