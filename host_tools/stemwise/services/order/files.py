"""Lists the files of an order's record, moves one to another site, or takes one back."""

from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path

from ...controller.production_database.schema import transaction
from ...model.wording import listed
from ...orders.order_plan import OrderPlan
from ...orders.record.belonging import Belonging
from ...orders.record.files import find_files, move_file, remove_files
from ..controller import Progress
from ..sources import Source
from .planning import check_folder, opened, reported, revise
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


def order_files(folder: Source) -> list[OrderFile]:
    """What has been handed in, and is still in the record."""
    with opened(Path(folder)) as record:
        belonging = Belonging(record, record.order())
    counted = Counter(entry.file.number for entry in belonging.counted)
    labels: dict[int, list[str]] = {file.number: [] for file in belonging.files}
    for source in belonging.sources:
        for file, _ in source.parts:
            labels[file.number].append(belonging.label(source, file.site))
    return [
        OrderFile(f.number, f.site, f.path, f.handed_in, f.stems, counted[f.number], (*own,))
        for f, own in zip(belonging.files, labels.values(), strict=True)
    ]


def move_order_file(
    folder: Source,
    file: Source | int,
    site: str | None,
    *,
    workers: int | None = 1,
    progress: Progress | None = None,
    force: bool = False,
) -> OrderPlan:
    """Give a file to another site; or with None, take it back. No other file is touched.

    `file` is its number or its path, or a folder or an archive that several came in.
    """
    folder = Path(folder)
    with opened(folder) as record:
        order = record.order()
        target = None if site is None else site_named(order, site, folder)
        check_folder(folder, order, force)
        files = find_files(record, str(file))
        with transaction(record.database):
            if target is None:
                remove_files(record, [own.number for own in files])
            else:
                for own in files:
                    move_file(record, own, target.name)
        plan = revise(record, order, workers=workers, progress=progress, force=force)
        names = listed([f"{own.name} ({own.site})" for own in files])
        note = f"Moved to {target.name}: {names}." if target else f"Taken back: {names}."
        return reported(replace(plan, notes=(note,)), folder, force)
