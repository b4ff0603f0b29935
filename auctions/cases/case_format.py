"""An auction case: the CSV grid, with blocks, terms, outages, bids and holdings."""

from collections.abc import Collection, Mapping
from typing import Any

from auctions.clearing.case import Bid, Block, Case, Holding, Side
from auctions.clearing.layout import Layout
from auctions.clearing.validation import Flaw, checked_layout
from grid.formats import csv_grid
from grid.formats.csv_grid import known_names
from grid.formats.file_set import Files, gather
from market.errors import BadInput, Problem
from market.money import to_mw
from market.products import HedgeType
from market.tables import Source, Table, csv_bytes, read_table

REQUIRED_FILES = (csv_grid.BRANCHES_FILE, "blocks.csv", "bids.csv")
OPTIONAL_FILES = (*csv_grid.OPTIONAL_FILES, "holdings.csv", "terms.csv", "outages.csv")
COLUMNS = {
    "blocks": ("block", "hours", "capacity_share"),
    "bids": ("bid", "participant", "side", "type", "source", "sink", "term", "mw", "price"),
    "holdings": ("participant", "type", "source", "sink", "term", "mw"),
    "terms": ("term", "block"),
    "outages": ("block", "branch"),
}


def read_case(files: Files) -> Case:
    """A case that is fit to clear. Raises BadInput, naming the file and row of each fault."""
    return read_layout(files).case


def read_layout(files: Files) -> Layout:
    """As `read_case`, but keeps the arrays that checking the case has built."""
    sources = gather(files, required=REQUIRED_FILES, optional=OPTIONAL_FILES)
    network = csv_grid.parse_network(sources)
    tables = {name: _table(sources, name) for name in COLUMNS}
    blocks = _blocks(tables["blocks"])
    names, branches = {block.name for block in blocks}, {branch.name for branch in network.branches}
    case = Case(
        network,
        blocks=blocks,
        bids=_bids(tables["bids"]),
        holdings=tuple(map(Holding, tables["holdings"].text("participant"), *_rights(tables["holdings"]))),
        terms=_terms(tables["terms"], blocks=names),
        outages=_grouped(
            known_names(tables["outages"], "block", known=names, where="blocks.csv"),
            known_names(tables["outages"], "branch", known=branches, where=csv_grid.BRANCHES_FILE),
        ),
    )
    if problems := [problem for table in tables.values() for problem in table.problems]:
        raise BadInput(problems)

    def locate(flaw: Flaw) -> Problem:
        table = tables[flaw.table]
        row = None if flaw.position is None else int(table.rows[flaw.position])
        return Problem(table.name, flaw.cause, row=row, column=table.headings.get(flaw.column, ""))

    return checked_layout(case, locate=locate)


def case_files(case: Case) -> dict[str, bytes | None]:
    """Each file's content, for `write_folder` or a zip. None marks a file that this case must be without."""
    rows: dict[str, list[Any]] = {
        "blocks": list(case.blocks),
        "bids": [(*bid[:-2], to_mw(bid.lots), bid.price) for bid in case.bids],
        "holdings": [(*holding[:-1], to_mw(holding.lots)) for holding in case.holdings],
        "terms": [(term, block) for term, blocks in case.terms.items() for block in blocks],
        "outages": [(block, branch) for block, branches in case.outages.items() for branch in branches],
    }
    return csv_grid.network_files(case.network) | {
        f"{name}.csv": csv_bytes(columns, rows[name]) if rows[name] or f"{name}.csv" in REQUIRED_FILES else None
        for name, columns in COLUMNS.items()
    }


def _table(sources: Mapping[str, Source], name: str) -> Table:
    """An optional file that is absent reads as a table with no rows."""
    source = sources.get(name) or Source(f"{name}.csv", csv_bytes(COLUMNS[name], []))
    return read_table(source, columns=COLUMNS[name])


def _blocks(table: Table) -> tuple[Block, ...]:
    hours, shares = table.floats("hours").tolist(), table.floats("capacity_share").tolist()
    return tuple(map(Block, table.text("block", unique=True), hours, shares))


def _bids(table: Table) -> tuple[Bid, ...]:
    who = table.text("bid", unique=True), table.text("participant"), table.choices("side", Side)
    return tuple(map(Bid, *who, *_rights(table), table.floats("price").tolist()))


def _rights(table: Table) -> tuple[list[Any], ...]:
    lots = table.scaled("mw", places=1, step="0.1 MW lots").tolist()
    return table.choices("type", HedgeType), table.text("source"), table.text("sink"), table.text("term"), lots


def _terms(table: Table, *, blocks: Collection[str]) -> dict[str, tuple[str, ...]]:
    terms, members = table.text("term"), known_names(table, "block", known=blocks, where="blocks.csv")
    clash = [term in blocks and term != block for term, block in zip(terms, members, strict=True)]
    table.faults(clash, lambda index: f"{terms[index]} is already the name of a block", column="term")
    return _grouped(terms, members)


def _grouped(names: list[str], members: list[str]) -> dict[str, tuple[str, ...]]:
    groups: dict[str, dict[str, None]] = {}
    for name, member in zip(names, members, strict=True):
        groups.setdefault(name, {})[member] = None
    return {name: tuple(group) for name, group in groups.items()}
