"""A file of acquisition costs for holdings that were imported without one."""

from typing import NamedTuple

import numpy as np

from market.money import Cents
from market.tables import Column, Source, read_table
from register.formats.reader import read_cents, read_ids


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
        ids, costs = read_ids(table, ignored=np.zeros(len(table), np.bool_)), read_cents(table, "AcquisitionCost")
    rows = zip(ids, costs, table.rows.tolist(), strict=True)
    if filled := [CostRow(ftr_id, cents, row) for ftr_id, cents, row in rows if cents is not None]:
        return filled
    raise source.refusal("no row has an acquisition cost")
