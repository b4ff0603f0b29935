"""MATPOWER case files (`.m`), as a lossless DC network."""

import math
from collections.abc import Collection

from grid.formats.conversion import ImportedGrid, ImportOptions, hub_buses, hub_faults, note
from grid.formats.csv_grid import LARGEST
from grid.formats.matlab import Row, Script
from grid.network import NO_LIMIT, Branch, Network
from market.errors import BadInput, Problem
from market.tables import Source

# MATPOWER's own names for the columns.
F_BUS, T_BUS, BR_R, BR_X, BR_B, RATE_A, RATE_B, RATE_C, TAP, SHIFT, BR_STATUS = range(11)
BUS_I, BUS_TYPE = range(2)
DC_STATUS = 2
ISOLATED = 4


def read_matpower(source: Source, options: ImportOptions) -> ImportedGrid:
    """Branch `L7` is the seventh row of the branch table, and buses keep their numbers."""
    script = Script(source)
    rows = script.matrix("branch", columns=BR_STATUS + 1)
    if rows is None:
        raise source.refusal("it is not a MATPOWER case: it has no table mpc.branch = [...]")
    bus_types = {row.values[BUS_I]: row.values[BUS_TYPE] for row in script.matrix("bus", columns=2) or []}
    named = {f"L{number}": row for number, row in enumerate(rows, 1)}
    live = {
        name: row
        for name, row in named.items()
        if row.values[BR_STATUS] and ISOLATED not in (bus_types.get(row.values[end]) for end in (F_BUS, T_BUS))
    }
    branches, problems = [], []
    for name, row in live.items():
        try:
            branches.append(_branch(name, row, buses=bus_types, options=options))
        except ValueError as error:
            problems.append(Problem(source.name, f"branch {name}: {error}", row=row.line))
    if problems:
        raise BadInput(problems)
    if not branches:
        raise source.refusal("no branch is in service")

    buses_of = {bus: {bus: 1.0} for bus in Network(tuple(branches)).buses}
    if faults := hub_faults(options.hubs or {}, buses_of):
        raise BadInput(Problem(source.name, fault) for fault in faults)
    hubs = {name: hub_buses(hub, buses_of) for name, hub in (options.hubs or {}).items()}
    dc_lines = [row.values for row in script.matrix("dcline", columns=3) or [] if row.values[DC_STATUS]]
    notes = (
        *note("Branches left out, as out of service", [name for name in named if name not in live]),
        *note("Phase shifts are ignored", [name for name, row in live.items() if row.values[SHIFT]]),
        *note("Zero reactances were replaced", [name for name, row in live.items() if not row.values[BR_X]]),
        *note("DC lines are left out", [f"{line[F_BUS]:.0f} to {line[T_BUS]:.0f}" for line in dc_lines]),
    )
    return ImportedGrid(Network(tuple(branches), hubs=hubs), notes)


def _branch(name: str, row: Row, *, buses: Collection[float], options: ImportOptions) -> Branch:
    values = row.values
    if any(map(math.isnan, values)):
        raise ValueError("a value is NaN")
    for bus in values[F_BUS], values[T_BUS]:
        if not bus.is_integer() or (buses and bus not in buses):
            raise ValueError(f"bus {bus:.15g} is not in the bus table")
    if min(values[RATE_A], values[RATE_B], values[RATE_C], values[TAP]) < 0:
        raise ValueError("a rating or the tap ratio is negative")
    # In MATPOWER's DC model a transformer's susceptance is 1 ÷ (x × tap). A tap of 0 marks a line.
    reactance = (values[BR_X] or options.zero_reactance or 0.0) * (values[TAP] or 1)
    if abs(reactance) < 1 / LARGEST:
        raise ValueError("the reactance is zero: give it a small one, or convert with --zero-reactance 0.0001")
    if not abs(reactance) <= LARGEST:
        raise ValueError("the reactance is too large")
    limit = values[RATE_A] or NO_LIMIT
    emergency = options.emergency_mw(limit) if options.emergency_factor else values[RATE_C] or values[RATE_B] or limit
    ends = (f"{values[F_BUS]:.0f}", f"{values[T_BUS]:.0f}")
    return Branch.rated(name, *ends, reactance=reactance, limit_mw=limit, emergency_mw=emergency)
