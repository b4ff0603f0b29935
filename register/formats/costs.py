"""A file of acquisition costs for holdings that were imported without one."""

from typing import NamedTuple

from market.money import Cents
from market.tables import Column, Source, read_table

LARGEST_DOLLARS = 10**11


class CostRow(NamedTuple):
    ftr_id: int
    cost_cents: Cents
    row: int


def read_costs(source: Source) -> list[CostRow]:
    """Other columns are ignored, and so are rows whose cost is still empty.

    >>> read_costs(Source("costs.csv", b"FTR_ID,MW,AcquisitionCost\\n7,2.5,-900.1\\n8,1.0,\\n"))
    [CostRow(ftr_id=7, cost_cents=-90010, row=2)]
    """
    with read_table(source, columns=["FTR_ID", Column("AcquisitionCost", aliases=("cost",))]) as table:
        ids = table.integers("FTR_ID", minimum=1).tolist()
        costs = table.scaled(
            "AcquisitionCost", places=2, blank=0, minimum=-LARGEST_DOLLARS, maximum=LARGEST_DOLLARS, step="cents"
        )
        first_rows: dict[int, int] = {}
        for index, ftr_id in enumerate(ids):
            if (first := first_rows.setdefault(ftr_id, index)) != index:
                table.fault(index, f"{ftr_id} is a duplicate of row {table.rows[first]}", column="FTR_ID")
    rows = map(CostRow, ids, costs.tolist(), table.rows.tolist())
    if filled := [row for row, blank in zip(rows, table.is_blank("AcquisitionCost"), strict=True) if not blank]:
        return filled
    raise source.refusal("no row has an acquisition cost")
