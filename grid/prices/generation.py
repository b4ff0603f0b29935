"""How much was generated at each node in each trading period: the weights of a generation-weighted hub."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from grid.prices.columns import (
    DATE,
    LONGEST_NODE,
    NODE,
    PERIOD,
    periods_of,
    read_days,
    read_each,
    read_nodes,
    read_periods,
)
from grid.prices.gaps import group_spans, listed
from grid.prices.series import Timeline
from market.errors import BadInput, Problem, Refusal
from market.tables import Column, Source, Table, read_table

MW_PLACES = 6
LARGEST_MW = 100_000
KWH_A_PERIOD_PER_MW = 500
PLANT = Column("plant", aliases=("gen code",), required=False)
MW = Column("mw", aliases=("generation (MW)", "generation"), required=False)
BY_PERIOD = [Column(f"TP{period}", required=False) for period in range(1, 51)]
COLUMNS = [NODE, DATE, replace(PERIOD, aliases=("period",), required=False), PLANT, MW, *BY_PERIOD]
READING = np.dtype([("day", np.int32), ("period", np.int8), ("mw", np.int64)])


@dataclass(frozen=True, eq=False)
class Generation:
    """Readings of each plant, keyed by its node and its own name. `mw` is in millionths."""

    plants: Mapping[tuple[str, str], NDArray[np.void]]

    def at(self, nodes: Iterable[str], timeline: Timeline) -> dict[str, NDArray[np.int64]]:
        """Each node's generation in every period, or a refusal that names the periods without a reading."""
        mw, missing = self.lay_out(nodes, timeline)
        if gaps := list(group_spans(timeline, missing.items())):
            lines = [f"Generation is missing for {listed(spans)} at {listed(names)}." for names, spans in gaps]
            raise Refusal("\n".join(lines))
        return mw

    def lay_out(
        self, nodes: Iterable[str], timeline: Timeline
    ) -> tuple[dict[str, NDArray[np.int64]], dict[str, NDArray[np.bool_]]]:
        """Each node's generation, and the periods in which some plant of that node has no reading.

        A unit's node in vSPD, such as `MAN2201 MAN0`, counts towards MAN2201 unless it is asked for itself. Where a
        node has both a total and readings by plant, the total stands, so that nothing is counted twice.
        """
        # For each node, the totals and then the readings by plant.
        found: dict[str, tuple[list[NDArray[np.void]], ...]] = {node.upper(): ([], []) for node in nodes}
        first, end = timeline.start_date.toordinal(), timeline.end_date.toordinal()
        for (plant_node, plant), readings in self.plants.items():
            node = plant_node if plant_node in found else plant_node.partition(" ")[0]
            if node in found and len(within := readings[(readings["day"] >= first) & (readings["day"] < end)]):
                found[node][bool(plant)].append(within)
        mw, missing = {}, {}
        for node, (totals, plants) in found.items():
            (total, has_total), (by_plant, has_plants) = _added(totals, timeline), _added(plants, timeline)
            mw[node], missing[node] = np.where(has_total, total, by_plant), ~(has_total | has_plants)
        return mw, missing


def _added(plants: list[NDArray[np.void]], timeline: Timeline) -> tuple[NDArray[np.int64], NDArray[np.bool_]]:
    """The sum of the plants' readings, and the periods in which every plant has one."""
    mw, count = np.zeros((2, len(timeline)), np.int64)
    for readings in plants:
        at = timeline.positions(readings["day"], readings["period"])
        mw[at] += readings["mw"]
        count[at] += 1
    return mw, count == max(len(plants), 1)


def read_generation(sources: Iterable[Source]) -> Generation:
    """Read `node,trading_date,trading_period,mw`, vSPD's node results, or EMI's generation by plant."""
    plants: dict[tuple[str, str], NDArray[np.void]] = {}
    problems = []
    for name, found in read_each(sources, lambda source: (source.name, _read_file(source))):
        for plant, readings in found.items():
            merged = np.unique(np.concatenate([plants[plant], readings])) if plant in plants else readings
            if len(np.unique(merged[["day", "period"]])) < len(merged):
                problems.append(Problem(name, f"its generation at {plant[0]} conflicts with an earlier file's"))
            plants[plant] = merged
    if problems:
        raise BadInput(problems)
    return Generation(plants)


def _read_file(source: Source) -> dict[tuple[str, str], NDArray[np.void]]:
    with read_table(source, columns=COLUMNS) as table:
        (nodes, node), (names, name) = (
            read_nodes(table),
            table.categories(PLANT.name, blank="", max_length=LONGEST_NODE),
        )
        day = read_days(table)
        if table.has(PERIOD.name) and table.has(MW.name):
            row = np.arange(len(table))
            period = read_periods(table, day)
            mw = table.scaled(MW.name, places=MW_PLACES, minimum=-LARGEST_MW, maximum=LARGEST_MW, rounded=True)
        elif table.has("TP1"):
            row, period, mw = _by_period(table, day)
        else:
            raise source.refusal("the header needs the columns trading_period and mw, or TP1 to TP50 in kWh")
        index_of: dict[tuple[str, str], int] = {}
        pairs = zip(node.tolist(), name.tolist(), strict=True)
        plant = np.array([index_of.setdefault((nodes[a], names[b]), len(index_of)) for a, b in pairs], np.int64)[row]
        _, first = np.unique((plant << 22 | day[row]) << 6 | period, return_index=True)
        repeated = np.isin(np.arange(len(table)), np.delete(row, first))
        table.faults(repeated & table.sound, "an earlier row has this plant's generation for the same time")
    readings = np.empty(len(row), READING)
    readings["day"], readings["period"], readings["mw"] = day[row], period, mw
    starts = np.searchsorted(plant[first], np.arange(1, len(index_of)))
    return dict(zip(index_of, np.split(readings[first], starts), strict=False))


def _by_period(table: Table, day: NDArray[np.int32]) -> tuple[NDArray[np.intp], NDArray[np.int8], NDArray[np.int64]]:
    """EMI's layout has a row a day and a column of kWh for each period. Gives each reading's row, period and MW."""
    count, limit = periods_of(day), LARGEST_MW * KWH_A_PERIOD_PER_MW
    watt_hours, filled = [], []
    for period, column in enumerate(BY_PERIOD, 1):
        kwh = table.floats(column.name, blank=0, minimum=-limit, maximum=limit)
        table.faults((period > count) & (kwh != 0), f"this day has no trading period {period}", column=column.name)
        watt_hours.append(np.rint(kwh * 1000).astype(np.int64))
        filled.append(~table.is_blank(column.name) & (period <= count))
    period_index, row = np.nonzero(filled)
    # A watt-hour in half an hour is two watts, and a watt is a millionth of a megawatt.
    return row, (period_index + 1).astype(np.int8), 2 * np.array(watt_hours)[period_index, row]
