"""The normal grid configuration (clause 4): a vSPD input file, or the open form's tables without periods."""

import tempfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from lce.calculation.schedule import Grid
from lce.formats.files import InputFile, Kind, refusal, unpack_inputs
from lce.formats.open_form import open_grid
from lce.formats.open_tables import GRID_COLUMNS, read_open_table
from lce.formats.rows import Rows
from lce.formats.vspd_grid import VspdGrids
from market.errors import Refusal
from market.tables import Source, zip_bytes

GRID_KINDS = {Kind.GDX, *GRID_COLUMNS} - {Kind.CASES}


@dataclass(frozen=True)
class SuppliedGrid:
    grid: Grid
    files: Source  # one zip of the files that describe it; the same files always give the same bytes


def read_supplied_grid(sources: Iterable[Source]) -> SuppliedGrid:
    with tempfile.TemporaryDirectory(prefix="ftr-lce-") as scratch:
        files = [file for file in unpack_inputs(sources, scratch=Path(scratch)) if file.kind in GRID_KINDS]
        grid = read_normal_grid(files)
        by_name = {Source(file.name, b"").base_name: file.path.read_bytes() for file in files}
    if len(by_name) < len(files):
        raise Refusal("Two of the files have the same name: give one normal grid at a time.")
    return SuppliedGrid(grid, Source("normal-grid.zip", zip_bytes(dict(sorted(by_name.items())))))


def read_normal_grid(files: Sequence[InputFile]) -> Grid:
    """Of a GDX file with several cases or periods, the first is taken."""
    gdx_files = [file for file in files if file.kind == Kind.GDX]
    tables = [file for file in files if file.kind in GRID_KINDS - {Kind.GDX}]
    if len(gdx_files) + any(file.kind == Kind.BRANCHES for file in tables) != 1:
        raise Refusal("A normal grid is either one GDX file, or branches.csv and the tables that go with it.")
    if gdx_files:
        source = VspdGrids(gdx_files[0])
        if not (first := next(iter(source.cases), None)):
            raise refusal(source.name, "it has no branches")
        return source.grid_with_limits(first)
    rows = {
        kind: Rows.from_batches(
            [(file.name, read_open_table(file, scheduled=False)) for file in tables if file.kind == kind]
        )
        for kind in GRID_COLUMNS
    }
    if not len(rows[Kind.BRANCHES]):
        raise refusal(next(file.name for file in tables if file.kind == Kind.BRANCHES), "it has no branches")
    return open_grid(rows, when="the normal grid")
