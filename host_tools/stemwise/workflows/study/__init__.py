"""Recomputes the tables and figures of Laroze (1994) beside the published ones."""

from collections.abc import Sequence
from concurrent.futures import Executor
from pathlib import Path

from ...write.files import make_folder, write_text
from ...write.spreadsheet import write_csv
from ..operating import Progress
from .figures import draw_figures
from .runs import run_all
from .tables import build_tables, markdown


def run_study(
    folder: Path, stands: Sequence[int], seed: int, executor: Executor, progress: Progress | None
) -> list[Path]:
    make_folder(folder)
    results = run_all(stands, seed, executor, progress)
    tables = build_tables(results)
    write_text(folder / "study.md", markdown(tables, len(stands)))
    write_csv(
        folder / "study.csv",
        ("table", "row", "column", "stemwise", "published"),
        (
            (table.number, row, column, round(value, 4), table.published.get((row, column)))
            for table in tables
            for (row, column), value in table.cells.items()
        ),
    )
    return [folder / "study.md", folder / "study.csv", *draw_figures(results, folder)]
