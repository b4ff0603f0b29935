"""Sort input files into trading days, so that each day can be calculated alone and in little memory.

A table is parsed once and split into one Arrow file a day, however many days it holds.
"""

import hashlib
import json
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np
import pyarrow as pa

from lce.calculation.schedule import Schedule
from lce.formats.files import InputFile, Kind, refusal
from lce.formats.open_form import open_schedules
from lce.formats.open_tables import read_open_table
from lce.formats.report import sha256
from lce.formats.rows import Rows, from_array, to_array
from lce.formats.vspd import vspd_schedules
from lce.formats.vspd_grid import gdx_days
from lce.formats.vspd_results import Irregular, check_last_row, read_results, stream_results


@dataclass(frozen=True)
class SplitFile:
    file: InputFile
    folder: Path
    days: Sequence[date]

    def day_path(self, day: date) -> Path:
        return _day_path(self.folder, day)

    def digest(self, day: date) -> str:
        """A hash of what the file says about one day. In a table, other days' rows do not change it."""
        if self.file.kind == Kind.GDX:
            return sha256(self.file.path)
        rows = Rows.from_batches([("", batch) for batch in _read_batches(self.day_path(day))])
        digest = hashlib.sha256(self.file.kind.encode())
        for name, values in sorted(rows.columns.items()):
            if name not in ("file", "row"):
                digest.update(json.dumps(values.tolist()).encode() if values.dtype == object else values.tobytes())
        return digest.hexdigest()


def split_by_day(file: InputFile, folder: Path) -> SplitFile:
    """Check one file and write its days into `folder`. A GDX file is only indexed."""
    folder.mkdir(parents=True, exist_ok=True)
    if file.kind == Kind.GDX:
        return SplitFile(file, folder, gdx_days(file))
    if file.kind not in (Kind.BRANCH_RESULTS, Kind.CONSTRAINT_RESULTS):
        days = _write_days([read_open_table(file, scheduled=True)], folder)
    else:
        check_last_row(file)
        try:
            days = _write_days(stream_results(file), folder)
        except Irregular:
            days = _write_days([read_results(file)], folder)
    if not days and file.kind in (Kind.BRANCHES, Kind.BRANCH_RESULTS):
        raise refusal(file.name, "it has a header but no rows: is it cut short?")
    return SplitFile(file, folder, days)


def _write_days(batches: Iterable[pa.RecordBatch], folder: Path) -> list[date]:
    """Each batch's rows are appended to their day's file as a stream of their own, so no file stays open."""
    days: set[date] = set()
    for batch in batches:
        ordinals = to_array(batch["day"])
        for ordinal in np.unique(ordinals).tolist():
            day, rows = date.fromordinal(ordinal), np.flatnonzero(ordinals == ordinal)
            together = rows[-1] - rows[0] + 1 == len(rows)
            part = batch.slice(rows[0], len(rows)) if together else batch.take(from_array(rows))
            with ExitStack() as stack:
                file = stack.enter_context(_day_path(folder, day).open("ab" if day in days else "wb"))
                stack.enter_context(pa.ipc.new_stream(file, part.schema)).write_batch(part)
            days.add(day)
    return sorted(days)


def _read_batches(path: Path) -> Iterator[pa.RecordBatch]:
    content = pa.BufferReader(path.read_bytes())
    while content.tell() < content.size():
        yield from pa.ipc.open_stream(content)


def _day_path(folder: Path, day: date) -> Path:
    return folder / f"{day}.arrows"


def read_day(day: date, files: Iterable[SplitFile]) -> Iterator[Schedule]:
    """The day's dispatch cases in time order, from whichever of `files` hold them."""
    files = [split for split in files if day in split.days]
    batches: dict[Kind, list[tuple[str, pa.RecordBatch]]] = {kind: [] for kind in Kind}
    for split in files:
        if split.file.kind != Kind.GDX:
            batches[split.file.kind] += [(split.file.name, batch) for batch in _read_batches(split.day_path(day))]
    tables = {kind: Rows.from_batches(found) for kind, found in batches.items()}
    if len(tables[Kind.BRANCHES]) and len(tables[Kind.BRANCH_RESULTS]):
        cause = f"{day} is duplicated: it is also in {tables[Kind.BRANCH_RESULTS]['file'][0]}"
        raise refusal(tables[Kind.BRANCHES]["file"][0], cause)
    yield from open_schedules(day, tables)
    yield from vspd_schedules(
        day,
        gdx_files=[split.file for split in files if split.file.kind == Kind.GDX],
        branches=tables[Kind.BRANCH_RESULTS],
        constraints=tables[Kind.CONSTRAINT_RESULTS],
    )
