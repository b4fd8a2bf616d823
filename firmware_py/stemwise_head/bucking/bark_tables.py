"""Bark that a table gives by classes. A board holds this code only for a job that has one.

The first class of a table also takes all that is below it.
"""

from stemwise_link.job import Species

from .bark import BY_DIAMETER
from .loops import OVER_MM, SEEN, UNCHANGED, lay_bark_class

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array


def _by_diameter(cells: "array[int]", species: Species, count: int) -> None:
    at, row = cells[UNCHANGED], len(species.classes_mm) - 1
    while row:
        at = lay_bark_class(cells, at, count, species.classes_mm[row], species.bark_um[row])
        row -= 1
    lay_bark_class(cells, at, count, 0, species.bark_um[0])


def _first_cell(cells: "array[int]", species: Species) -> int:
    """Of the row for this stem's DBH."""
    dbh_mm = cells[OVER_MM + min(species.first, cells[SEEN] - 1)]
    row = len(species.classes_mm) - 1
    while row and dbh_mm < species.classes_mm[row]:
        row -= 1
    return row * len(species.heights_cm)


def _by_height(cells: "array[int]", species: Species, count: int, cell: int) -> None:
    at = cells[UNCHANGED]
    for above in range(1, len(species.heights_cm)):
        stop = min((species.heights_cm[above] + 9) // 10, count)
        at = lay_bark_class(cells, at, stop, 0, species.bark_um[cell])
        cell += 1
    lay_bark_class(cells, at, count, 0, species.bark_um[cell])


def lay_bark_table(cells: "array[int]", species: Species, count: int) -> None:
    """Writes the bark of the samples that have changed, up to `count`."""
    if species.bark == BY_DIAMETER:
        _by_diameter(cells, species, count)
    else:
        if cells[UNCHANGED] <= species.first:
            cells[UNCHANGED] = 0
        _by_height(cells, species, count, _first_cell(cells, species))
