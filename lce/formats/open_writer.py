"""Write schedules, or a normal grid, in the open CSV form."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from lce.calculation.losses import FORWARD, NO_END_MW, REVERSE
from lce.calculation.schedule import Grid, Schedule
from lce.formats.files import Kind
from lce.formats.open_tables import SENSE_WORDS
from market.tables import csv_bytes

Record = tuple[Kind, dict[str, Any]]
SENSE_NAMES = {sense: word for word, sense in SENSE_WORDS.items()}


def schedule_files(schedules: Iterable[Schedule], *, prefix: str = "") -> dict[str, bytes]:
    """Files by name, ready for `market.tables.write_folder`. Figures keep full precision."""
    return _files((record for schedule in schedules for record in _schedule_records(schedule)), prefix)


def grid_files(grid: Grid) -> dict[str, bytes]:
    return _files(_grid_records(grid, schedule=None), "")


def _files(records: Iterable[Record], prefix: str) -> dict[str, bytes]:
    headers: dict[Kind, list[str]] = {}
    rows: dict[Kind, list[tuple[Any, ...]]] = {}
    for kind, record in records:
        if kind not in headers:
            headers[kind], rows[kind] = list(record), []
        rows[kind].append(tuple(record.values()))
    return {f"{prefix}{kind}.csv": csv_bytes(header, rows[kind]) for kind, header in headers.items()}


def _schedule_records(schedule: Schedule) -> Iterator[Record]:
    when = {"trading_date": schedule.trading_date, "trading_period": schedule.trading_period, "case": schedule.case}
    yield Kind.CASES, when | {"seconds": schedule.seconds}
    for kind, record in _grid_records(schedule.grid, schedule=schedule):
        yield kind, when | record


def _grid_records(grid: Grid, *, schedule: Schedule | None) -> Iterator[Record]:
    buses = _bus_names(grid)
    results = ("flow_mw", "loss_mw", "from_price", "to_price", "shadow_price") if schedule else ()
    for index, branch in enumerate(grid.branches):
        hvdc = grid.is_hvdc[index]
        record = {
            "branch": branch,
            "from_bus": buses[grid.from_bus[index]],
            "to_bus": buses[grid.to_bus[index]],
            "kind": "hvdc" if hvdc else "ac",
            "reactance": None if hvdc else 1 / float(grid.susceptance[index]),
            "limit_mw": float(grid.capacity_mw[FORWARD, index]),
            "reverse_limit_mw": float(grid.capacity_mw[REVERSE, index]),
        }
        yield Kind.BRANCHES, record | {column: float(getattr(schedule, column)[index]) for column in results}
    yield from _loss_blocks(grid)

    connected = {*grid.from_bus.tolist(), *grid.to_bus.tolist()}
    for node, bus, share in zip(grid.nodes, grid.node_bus.tolist(), grid.node_share.tolist(), strict=True):
        if node != buses[bus] or bus not in connected:
            yield Kind.NODES, {"node": node, "bus": buses[bus], "share": share}

    for constraint in (constraint for constraint in grid.constraints if len(constraint.branches)):
        record = {
            "constraint": constraint.name,
            "sense": SENSE_NAMES[constraint.sense],
            "limit_mw": constraint.limit_mw,
        }
        scheduled = {"other_terms_mw": constraint.other_terms_mw, "shadow_price": constraint.shadow_price}
        yield Kind.CONSTRAINTS, record | (scheduled if schedule else {})
        weights = constraint.flow_weights.tolist(), constraint.loss_weights.tolist()
        for branch, flow_weight, loss_weight in zip(grid.branches[constraint.branches], *weights, strict=True):
            term = {"branch": branch, "flow_weight": flow_weight, "loss_weight": loss_weight}
            yield Kind.CONSTRAINT_TERMS, {"constraint": constraint.name} | term


def _loss_blocks(grid: Grid) -> Iterator[Record]:
    end_mw, factor = grid.losses.end_mw, grid.losses.factor
    alike = ((end_mw[FORWARD] == end_mw[REVERSE]) & (factor[FORWARD] == factor[REVERSE])).all(axis=1)
    for index in np.flatnonzero(factor.any(axis=(0, 2))):
        directions = (
            {"both": FORWARD} if alike[index] or grid.is_hvdc[index] else {"forward": FORWARD, "reverse": REVERSE}
        )
        for name, direction in directions.items():
            start = 0.0
            for end, loss_factor in zip(
                end_mw[direction, index].tolist(), factor[direction, index].tolist(), strict=True
            ):
                mw = end - start if end < NO_END_MW else max(float(grid.capacity_mw[direction, index]) - start, 0.0)
                block = {"direction": name, "mw": mw, "loss_factor": loss_factor}
                yield Kind.LOSS_BLOCKS, {"branch": grid.branches[index]} | block
                if end == NO_END_MW:
                    break
                start = end


def _bus_names(grid: Grid) -> list[str]:
    """A bus is named after a node that is wholly at it, so that small grids need no nodes.csv."""
    names = [f"bus {number}" for number in range(grid.bus_count)]
    nodes, counts = np.unique(grid.nodes, return_counts=True)
    whole = set(nodes[counts == 1].tolist())
    for node, bus in zip(grid.nodes[::-1], grid.node_bus[::-1], strict=True):
        if node in whole and not node.startswith("bus "):
            names[bus] = node
    return names
