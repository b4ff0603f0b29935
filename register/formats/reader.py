"""Read a register file, in any order of columns."""

from datetime import date
from functools import cache

import numpy as np
from numpy.typing import NDArray

from market.calendar import DAY, month_start
from market.errors import BadInput
from market.money import Cents
from market.products import HedgeType, Product, Shape
from market.tables import Column, Source, Table, read_table
from market.tables.dates import DateOrder
from register.formats.row import RegisterRow, Status

LARGEST_ID = 10**12  # later holdings are numbered on from the highest, and must still be exact in a spreadsheet
LARGEST_MW = 100_000
LARGEST_DOLLARS = 10**10
LONGEST_NAME = 100
NAMES = {
    "auction_name": "AuctionName",
    "owner": "CurrentOwner",
    "previous_owner": "PreviousOwner",
    "first_owner": "FirstOwner",
    "allocation_plan": "AllocationPlan",
}
AMOUNTS = {"price_cents": "Price", "cost_cents": "AcquisitionCost", "original_cost_cents": "OriginalAcquisitionCost"}
COLUMNS: list[Column | str] = [
    *("FTR_ID", "StartDate", "EndDate", "Source", "Sink", "HedgeType", "MW", "AcquisitionCost"),
    *(
        Column(name, required=False)
        for name in ("DateAcquired", "Status", "Shape", "Price", "OriginalAcquisitionCost", *NAMES.values())
    ),
]
HEDGE_TYPES = {spelling: kind for kind in HedgeType for spelling in (kind.code, kind.value)}
SHAPES = {spelling: shape for shape in Shape for spelling in (shape.code, shape.value)}


def read_register(source: Source, *, month: date | None = None) -> list[RegisterRow]:
    """Every row in the file's order, or BadInput with every fault.

    With `month`, rows for other months are left out, and so are their faults.
    """
    table = _open(source)
    start_dates, end_dates = _periods(table)
    ignored = np.zeros(len(table), np.bool_)
    if month:
        next_month = month_start(month, 1)
        elsewhere = [end <= month or start >= next_month for start, end in zip(start_dates, end_dates, strict=True)]
        ignored = np.array(elsewhere, np.bool_) & table.sound
    fields: dict[str, list] = {
        "ftr_id": read_ids(table, ignored=ignored),
        "product": _products(table, start_dates=start_dates, end_dates=end_dates),
        "lots": table.scaled("MW", places=1, minimum=0, maximum=LARGEST_MW, step="0.1 MW lots").tolist(),
        "acquired_date": table.dates("DateAcquired", blank=None),
        "status": table.choices("Status", Status, blank=Status.AWARDED),
        "row": table.rows.tolist(),
    }
    fields |= {name: read_cents(table, column) for name, column in AMOUNTS.items()}
    fields |= {name: table.text(column, blank="", max_length=LONGEST_NAME) for name, column in NAMES.items()}
    _check(table, ignored=ignored)
    return [
        RegisterRow(**{name: values[index] for name, values in fields.items()})
        for index in np.flatnonzero(~ignored).tolist()
    ]


def _open(source: Source) -> Table:
    """The register puts the day first, but the last day of a month shows when a spreadsheet has turned that round."""
    table = read_table(source, columns=COLUMNS, day_first=True)
    if DateOrder(table.categories("EndDate", blank="")[0], day_first=False).month_first_example:
        return read_table(source, columns=COLUMNS)
    return table


def _periods(table: Table) -> tuple[list[date], list[date]]:
    start_dates, last_dates = table.dates("StartDate"), table.dates("EndDate")
    backwards = np.array([last < start for start, last in zip(start_dates, last_dates, strict=True)], np.bool_)
    table.faults(backwards & table.sound, "it is before the start date", column="EndDate")
    return start_dates, [last + DAY for last in last_dates]


def read_ids(table: Table, *, ignored: NDArray[np.bool_]) -> list[int]:
    ids = table.integers("FTR_ID", minimum=1, maximum=LARGEST_ID).tolist()
    first_rows: dict[int, int] = {}
    for index in np.flatnonzero(~ignored).tolist():
        if (first := first_rows.setdefault(ids[index], index)) != index:
            table.fault(index, f"{ids[index]} is a duplicate of row {table.rows[first]}", column="FTR_ID")
    return ids


def _products(table: Table, *, start_dates: list[date], end_dates: list[date]) -> list[Product]:
    dated = table.sound
    sources, sinks = ([hub.upper() for hub in table.text(end, max_length=LONGEST_NAME)] for end in ("Source", "Sink"))
    shapes, kinds = table.choices("Shape", SHAPES, blank=Shape.BASELOAD), table.choices("HedgeType", HEDGE_TYPES)
    products = list(map(cache(Product), start_dates, end_dates, shapes, kinds, sources, sinks))
    too_long = {product for product in set(products) if product.end_date > month_start(product.start_date, 1)}
    table.faults(
        np.array([product in too_long for product in products], np.bool_) & dated,
        "it is not in the month of the start date: give a row, with its own cost, for each month of a strip",
        column="EndDate",
    )
    return products


def read_cents(table: Table, column: str) -> list[Cents | None]:
    amounts = table.scaled(
        column, places=2, blank=0, minimum=-LARGEST_DOLLARS, maximum=LARGEST_DOLLARS, step="cents"
    ).tolist()
    return [None if blank else cents for cents, blank in zip(amounts, table.is_blank(column).tolist(), strict=True)]


def _check(table: Table, *, ignored: NDArray[np.bool_]) -> None:
    ignored_rows = set(table.rows[ignored].tolist())
    problems = [problem for problem in table.problems if problem.row not in ignored_rows]
    # A problem with neither row nor column only counts the faults that there was no room to list.
    if not table.sound[~ignored].all() or any(problem.row or problem.column for problem in problems):
        raise BadInput(problems)
