"""Lists the files of an order's record, moves one to another site, or takes one back."""

from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path

from ...model.wording import listed
from ...orders.order_plan import OrderPlan
from ...orders.record.files import find_files, move_file, remove_files
from ...orders.record.site_assignment import SiteAssignment
from ..request import Request, Source, as_function
from .planning import OrderRequest, changing, check_folder, opened, reported, revise
from .updating import site_named


@dataclass(frozen=True)
class OrderFile:
    number: int
    site: str
    path: str
    handed_in: str
    stems: int
    counted_stems: int  # the others are left out, or count by another file
    objects: tuple[str, ...]  # and jobs, as `admit` and `leave_out` take them


@dataclass(frozen=True)
class OrderFilesRequest(Request[list[OrderFile]]):
    """What has been handed in, and is still in the record."""

    folder: Source

    def run(self) -> list[OrderFile]:
        with opened(Path(self.folder)) as record:
            belonging = SiteAssignment(record, record.order())
        counted = Counter(entry.file.number for entry in belonging.counted)
        labels: dict[int, list[str]] = {file.number: [] for file in belonging.files}
        for source in belonging.sources:
            for file, _ in source.parts:
                labels[file.number].append(belonging.label(source, file.site))
        return [
            OrderFile(f.number, f.site, f.path, f.handed_in, f.stems, counted[f.number], (*own,))
            for f, own in zip(belonging.files, labels.values(), strict=True)
        ]


order_files = as_function(OrderFilesRequest, "order_files")


@dataclass(frozen=True)
class OrderMoveRequest(OrderRequest):
    """Give a file to another site; or with None, take it back. No other file is touched."""

    folder: Source
    file: Source | int  # its number or its path, or a folder or an archive that several came in
    site: str | None

    def run(self) -> OrderPlan:
        folder = Path(self.folder)
        with opened(folder) as record, changing(record, self.force) as drafts:
            order = record.order()
            target = None if self.site is None else site_named(order, self.site, folder)
            check_folder(folder, order, self.force, self.workbook)
            files = find_files(record, str(self.file))
            if target is None:
                remove_files(record, [own.number for own in files])
            else:
                for own in files:
                    move_file(record, own, target.name)
            plan = revise(record, order, drafts, workers=self.workers, progress=self.progress)
            names = listed([f"{own.name} ({own.site})" for own in files])
            text = f"Moved to {target.name}: {names}." if target else f"Taken back: {names}."
            return reported(replace(plan, notes=(text,)), folder, drafts, self.workbook)


move_order_file = as_function(OrderMoveRequest, "move_order_file")
