"""Recomputes the tables and figures of Laroze (1994) beside the published ones."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ...formats.disk.overwriting import NOTHING, FileKind, check_replaceable, is_of_kind, table_kind
from ...formats.disk.replacing import make_folder, write_text
from ...formats.tables.csv_writer import write_csv
from ..request import Request
from ..workers import executor_or_cores
from .figures import draw_figures
from .runs import run_all
from .tables import build_tables, markdown

_STUDY = FileKind("a study", "Each cell is Stemwise's mean")
_COLUMNS = ("table", "row", "column", "stemwise", "published")


@dataclass(frozen=True)
class StudyRequest(Request[list[Path]]):
    folder: Path
    stands: Sequence[int]
    seed: int = 0
    workers: int | None = None
    force: bool = False

    def run(self) -> list[Path]:
        check_replaceable(self.folder / "study.md", _STUDY, self.force)
        check_replaceable(self.folder / "study.csv", table_kind("this table", _COLUMNS), self.force)
        # A picture does not say who drew it, but the study beside it does.
        ours = self.force or is_of_kind(self.folder / "study.md", _STUDY)
        for picture in self.folder.glob("figure-[67].png"):
            check_replaceable(picture, NOTHING, ours)
        make_folder(self.folder)
        with executor_or_cores(None, self.workers) as executor:
            results = run_all(self.stands, self.seed, executor, self.progress)
        tables = build_tables(results)
        write_text(self.folder / "study.md", markdown(tables, len(self.stands)), _STUDY, self.force)
        write_csv(
            self.folder / "study.csv",
            _COLUMNS,
            (
                (table.number, row, column, round(value, 4), table.published.get((row, column)))
                for table in tables
                for (row, column), value in table.cells.items()
            ),
            self.force,
        )
        return [
            self.folder / "study.md",
            self.folder / "study.csv",
            *draw_figures(results, self.folder),
        ]
