"""Our quality classes, and the grades that a machine has for them."""

from collections.abc import Collection, Iterable, Mapping

from stemwise_link.limits import MAX_QUALITY

from ...model.messages import InputError
from ...model.trees.stems import Stem

_GRADES = range(1, MAX_QUALITY + 1)


class GradeMap:
    """A class that is not named keeps its number."""

    def __init__(self, named: Mapping[int, int], stems: Iterable[Stem] = ()) -> None:
        for quality, grade in named.items():
            if quality not in _GRADES or grade not in _GRADES:
                raise InputError(
                    f"grades: quality class {quality!r} is given the grade {grade!r}, but both "
                    f"must be from 1 to {MAX_QUALITY}"
                )
        self._named = dict(named)
        self.found = {quality for stem in stems for _, quality in stem.qualities}

    def of(self, quality: int) -> int:
        return self._named.get(quality, quality)

    def permitted(self, qualities: Collection[int]) -> tuple[int, ...]:
        """The grades that stand for these classes and for no other.

        A class that is neither named nor found on the stems gives up its number to one that is.
        """
        real = self.found.union(self._named)
        taken = {self.of(quality) for quality in real}
        refused = {self.of(quality) for quality in real if quality not in qualities}
        wanted = {self.of(q) for q in qualities if q in real or q not in taken}
        return tuple(sorted(wanted - refused))

    def keyed_in(self, stem: Stem) -> Stem:
        """The stem as the machine's operator grades it."""
        if not self._named:
            return stem
        grades: list[tuple[int, int]] = []
        for sample, quality in stem.qualities:
            if not grades or grades[-1][1] != self.of(quality):
                grades.append((sample, self.of(quality)))
        return Stem(stem.diameters_mm, tuple(grades), stem.species)
