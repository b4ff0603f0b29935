"""The reader of half-hourly volume files."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from grid.prices.columns import DATE, LONGEST_NODE, NODE, PERIOD, read_days, read_periods
from grid.prices.gaps import listed
from grid.prices.generation import KWH_A_PERIOD_PER_MW, LARGEST_MW
from hedging.calculator import Exposure, Profile
from hedging.calculator.sample import node_name, slots_of
from market.tables import Column, Source, read_table

UNITS_PER_MW = {"mw": 1, "kw": 1000, "mwh": 0.5, "kwh": KWH_A_PERIOD_PER_MW}
QUANTITIES = ("volume", "quantity", "load", "demand", "consumption", "generation", "energy")
COLUMNS = [
    DATE,
    PERIOD,
    replace(NODE, required=False),
    *(Column(unit, aliases=tuple(f"{word} {unit}" for word in QUANTITIES), required=False) for unit in UNITS_PER_MW),
]


def read_volumes(source: Source, *, nodes: Sequence[str] = (), hubs: Collection[str] = ()) -> tuple[Exposure, ...]:
    """Read `trading_date,trading_period[,node]` and one of `mw`, `kw`, `mwh` or `kwh`.

    `nodes` chooses among the file's nodes, or names the one node of a file that has no node column. `hubs` are
    names that may stand for a node.

    >>> (exposure,) = read_volumes(Source("load.csv", b"Date,Period,Load (kWh)\\n13/9/2018,1,750\\n"), nodes=["KIK"])
    >>> exposure.node, exposure.volume.mw.tolist()
    ('KIK2201', [1.5])
    """
    wanted = list(dict.fromkeys(node_name(name, hubs) for name in nodes))
    with read_table(source, columns=COLUMNS) as table:
        units = [unit for unit in UNITS_PER_MW if table.has(unit)]
        if len(units) != 1:
            raise source.refusal("the header needs exactly one volume column, named for its unit: mw, kw, mwh or kwh")
        if not len(table):
            raise source.refusal("there are no volumes below the header")
        if table.has(NODE.name):
            spellings, codes = table.categories(NODE.name, max_length=LONGEST_NODE)
            node = np.array([node_name(spelling, hubs) for spelling in spellings])[codes]
        elif len(wanted) == 1:
            node = np.full(len(table), wanted[0])
        else:
            raise source.refusal("it has no node column, so name exactly one physical node for it")
        day = read_days(table)
        period = read_periods(table, day)
        per_mw = UNITS_PER_MW[units[0]]
        mw = table.floats(units[0], minimum=0, maximum=int(LARGEST_MW * per_mw)) / per_mw

        first_rows: dict[tuple[str, int], int] = {}
        slots = slots_of(day, period)
        for index in np.flatnonzero(table.sound).tolist():
            if (first := first_rows.setdefault((node[index], slots[index]), index)) != index:
                table.fault(index, f"row {table.rows[first]} has the volume at {node[index]} for the same period")
    found = list(dict.fromkeys(node.tolist()))
    if absent := [name for name in wanted if name not in found]:
        raise source.refusal(f"it has no volumes for {listed(absent)}, only for {listed(found)}")
    rows = {name: node == name for name in wanted or found}
    return tuple(Exposure(name, Profile(day[at], period[at], mw[at])) for name, at in rows.items())
