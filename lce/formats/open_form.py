"""Grids and schedules from the tables of the open CSV form."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date

import numpy as np

from lce.calculation.losses import FORWARD, REVERSE, Ints, LossCurves, Names, standard_curves
from lce.calculation.schedule import SECONDS_IN_PERIOD, Constraint, Grid, Schedule
from lce.formats.files import Kind
from lce.formats.open_tables import BOTH, GRID_COLUMNS
from lce.formats.rows import NO_ROWS, Rows

MAX_BLOCKS = 50
NOT_WIRING = {"file", "row", "period", "case", "flow_mw", "loss_mw", "from_price", "to_price", "shadow_price"}


def open_schedules(day: date, tables: Mapping[Kind, Rows]) -> Iterator[Schedule]:
    """In order of period. Within a period, cases come in the order of cases.csv."""
    grouped = {kind: tables.get(kind, NO_ROWS).groups("period", "case") for kind in GRID_COLUMNS}
    for groups in grouped.values():
        for (period, case), rows in groups.items():
            if (period, case) not in grouped[Kind.BRANCHES]:
                cause = f"no branches are given for {_when(day, period, case)}"
                rows.refuse(np.arange(len(rows)) == 0, cause, naming="row")

    grid: Grid | None = None
    wiring: object = None
    for period, case in sorted(grouped[Kind.CASES] | grouped[Kind.BRANCHES], key=lambda key: key[0]):
        parts = {kind: groups.get((period, case), NO_ROWS) for kind, groups in grouped.items()}
        when, branches, cases = _when(day, period, case), parts[Kind.BRANCHES], parts[Kind.CASES]
        cases.refuse_repeats("period", when=when)
        seconds = float(cases["seconds"][0]) if len(cases) else SECONDS_IN_PERIOD
        if not seconds:
            continue
        # From one case to the next, usually only the results and the constraints change.
        before, wiring, flow_mw = wiring, _wiring(parts), branches["flow_mw"]
        if grid and wiring == before:
            grid = replace(grid, constraints=_constraints(parts, names=grid.branches, when=when))
        else:
            grid = open_grid(parts, when=when)
        loss_mw = np.where(np.isnan(branches["loss_mw"]), grid.losses.loss_mw(flow_mw), branches["loss_mw"])
        prices = branches["from_price"], branches["to_price"], branches["shadow_price"]
        yield Schedule(day, period, case, seconds, grid, flow_mw, loss_mw, *prices)


def open_grid(tables: Mapping[Kind, Rows], *, when: str) -> Grid:
    branches, nodes = tables[Kind.BRANCHES], tables[Kind.NODES]
    branches.refuse_repeats("branch", when=when)
    # A bus that only nodes.csv names has no closed branch: it is an island.
    buses = np.array(list(dict.fromkeys([*branches["from_bus"], *branches["to_bus"], *nodes["bus"]])), dtype=object)
    named = set(nodes["node"].tolist())
    own_nodes = np.flatnonzero([bus not in named for bus in buses])  # any other bus is a node of the same name
    hvdc = branches["hvdc"] != 0
    capacity_mw = np.array([branches["limit_mw"], branches["reverse_limit_mw"]])
    curves = standard_curves(
        block_counts=branches["loss_tranches"], resistance=branches["resistance"], capacity_mw=capacity_mw
    )
    return Grid(
        branches=branches["branch"],
        from_bus=branches.positions("from_bus", buses),
        to_bus=branches.positions("to_bus", buses),
        is_hvdc=hvdc,
        susceptance=np.divide(1, branches["reactance"], out=np.zeros(len(hvdc)), where=~hvdc),
        capacity_mw=capacity_mw,
        losses=_with_blocks(curves, tables[Kind.LOSS_BLOCKS], names=branches["branch"], when=when),
        bus_count=len(buses),
        nodes=np.concatenate([nodes["node"], buses[own_nodes]]),
        node_bus=np.concatenate([nodes.positions("bus", buses), own_nodes]),
        node_share=np.concatenate([nodes["share"], np.ones(len(own_nodes))]),
        constraints=_constraints(tables, names=branches["branch"], when=when),
    )


def _wiring(tables: Mapping[Kind, Rows]) -> list[tuple[str, object]]:
    """All that the tables say of a grid, apart from its constraints."""
    return [
        (name, values.tolist())
        for kind in (Kind.BRANCHES, Kind.NODES, Kind.LOSS_BLOCKS)
        for name, values in tables[kind].columns.items()
        if name not in NOT_WIRING
    ]


def _with_blocks(curves: LossCurves, rows: Rows, *, names: Names, when: str) -> LossCurves:
    blocks: dict[tuple[int, int], list[tuple[float, float]]] = {}
    figures = (rows[column].tolist() for column in ("direction", "mw", "loss_factor"))
    for index, (branch, given, mw, factor) in enumerate(
        zip(_branches(rows, names, when).tolist(), *figures, strict=True)
    ):
        for direction in (FORWARD, REVERSE) if given == BOTH else (given,):
            blocks.setdefault((direction, branch), []).append((mw, factor))
            if len(blocks[direction, branch]) > MAX_BLOCKS:
                cause = f"branch {{}} has more than the limit of {MAX_BLOCKS} loss blocks"
                rows.refuse(np.arange(len(rows)) == index, cause, naming="branch")
    return curves.with_blocks(blocks)


def _constraints(tables: Mapping[Kind, Rows], *, names: Names, when: str) -> list[Constraint]:
    rows, terms = tables[Kind.CONSTRAINTS], tables[Kind.CONSTRAINT_TERMS]
    if not len(rows) and not len(terms):
        return []
    rows.refuse_repeats("constraint", when=when)
    owner, branches = terms.positions("constraint", rows["constraint"]), _branches(terms, names, when)
    terms.refuse(owner < 0, f"constraints.csv has no constraint {{}} for {when}", naming="constraint")
    no_terms = ~np.isin(np.arange(len(rows)), owner)
    rows.refuse(no_terms, f"constraint_terms.csv has no term of constraint {{}} for {when}", naming="constraint")
    if len(set(zip(owner.tolist(), branches.tolist(), strict=True))) < len(terms):
        for (name,), group in terms.groups("constraint").items():
            group.refuse_repeats("branch", when=f"a term of constraint {name} for {when}")
    results = [column for column in ("other_terms_mw", "shadow_price") if column in rows.columns]
    return [
        Constraint(
            name=rows["constraint"][index],
            sense=int(rows["sense"][index]),
            limit_mw=float(rows["limit_mw"][index]),
            branches=branches[owner == index],
            flow_weights=terms["flow_weight"][owner == index],
            loss_weights=terms["loss_weight"][owner == index],
            **{column: float(rows[column][index]) for column in results},
        )
        for index in range(len(rows))
    ]


def _branches(rows: Rows, names: Names, when: str) -> Ints:
    positions = rows.positions("branch", names)
    rows.refuse(positions < 0, f"branches.csv has no branch {{}} for {when}", naming="branch")
    return positions


def _when(day: date, period: int, case: str) -> str:
    return f"{day} period {period}" + (f" case {case}" if case else "")
