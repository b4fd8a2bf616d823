"""Recomputes the tables and figures of Laroze (1994) beside the published ones."""

from collections.abc import Sequence
from concurrent.futures import Executor
from pathlib import Path

from ...formats.disk.kinds import NOTHING, FileKind, check_replaceable, is_of_kind, table_kind
from ...formats.disk.replacing import make_folder, write_text
from ...formats.tables.csv_writer import write_csv
from ..controller import Progress
from .figures import draw_figures
from .runs import run_all
from .tables import build_tables, markdown

_STUDY = FileKind("a study", "Each cell is Stemwise's mean")
_COLUMNS = ("table", "row", "column", "stemwise", "published")


def run_study(
    folder: Path,
    stands: Sequence[int],
    seed: int,
    executor: Executor,
    progress: Progress | None,
    force: bool = False,
) -> list[Path]:
    check_replaceable(folder / "study.md", _STUDY, force)
    check_replaceable(folder / "study.csv", table_kind("this table", _COLUMNS), force)
    # A picture does not say who drew it, but the study beside it does.
    ours = force or is_of_kind(folder / "study.md", _STUDY)
    for picture in folder.glob("figure-[67].png"):
        check_replaceable(picture, NOTHING, ours)
    make_folder(folder)
    results = run_all(stands, seed, executor, progress)
    tables = build_tables(results)
    write_text(folder / "study.md", markdown(tables, len(stands)), _STUDY, force)
    write_csv(
        folder / "study.csv",
        _COLUMNS,
        (
            (table.number, row, column, round(value, 4), table.published.get((row, column)))
            for table in tables
            for (row, column), value in table.cells.items()
        ),
        force,
    )
    return [folder / "study.md", folder / "study.csv", *draw_figures(results, folder)]
