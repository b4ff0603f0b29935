"""The CSV grid: branches.csv and, optionally, hubs.csv, contingencies.csv and group_limits.csv (docs/grids.md)."""

import math
from collections.abc import Collection, Mapping
from dataclasses import astuple

import numpy as np

from grid.formats.file_set import Files, gather
from grid.network import NO_LIMIT, Branch, GroupLimit, Network
from market.tables import Column, Source, Table, csv_bytes, read_table

BRANCHES_FILE = "branches.csv"
OPTIONAL_FILES = ("hubs.csv", "contingencies.csv", "group_limits.csv")

BRANCH_COLUMNS = ("branch", "from_bus", "to_bus", "reactance", "limit_mw")
OPTIONAL_LIMITS = ("reverse_limit_mw", "emergency_mw", "reverse_emergency_mw")
HUB_COLUMNS = ("hub", "bus", "weight")
CONTINGENCY_COLUMNS = ("contingency", "branch")
GROUP_COLUMNS = ("constraint", "branch", "weight", "limit_mw")
# Keeps susceptances, weighted flows and their sums well inside what a double and an LP solver can hold.
LARGEST = 10**12


def read_network(files: Files) -> Network:
    """From a folder, a zip, or sources named as the format's files. Raises BadInput."""
    return parse_network(gather(files, required=[BRANCHES_FILE], optional=OPTIONAL_FILES))


def parse_network(sources: Mapping[str, Source]) -> Network:
    """From what `gather` found."""
    branches = _read_branches(sources["branches"])
    names = {branch.name for branch in branches}
    buses = Network(branches).buses
    return Network(
        branches,
        hubs=_read_hubs(sources["hubs"], buses=set(buses)) if "hubs" in sources else {},
        contingencies=_read_contingencies(sources["contingencies"], names) if "contingencies" in sources else None,
        group_limits=_read_groups(sources["group_limits"], names) if "group_limits" in sources else (),
    )


def network_files(network: Network) -> dict[str, bytes | None]:
    """Each file's content, for `write_folder`. None marks a file that this network must be without."""
    branches = [_branch_row(branch) for branch in network.branches]
    hubs = [(hub, bus, weight) for hub, weights in network.hubs.items() for bus, weight in weights.items()]
    lost = [(name, branch) for name, branches in (network.contingencies or {}).items() for branch in branches]
    groups = [
        (g.name, branch, weight, g.limit_mw) for g in network.group_limits for branch, weight in g.weights.items()
    ]
    return {
        BRANCHES_FILE: csv_bytes(BRANCH_COLUMNS + OPTIONAL_LIMITS, branches),
        "hubs.csv": csv_bytes(HUB_COLUMNS, hubs) if hubs else None,
        "contingencies.csv": None if network.contingencies is None else csv_bytes(CONTINGENCY_COLUMNS, lost),
        "group_limits.csv": csv_bytes(GROUP_COLUMNS, groups) if groups else None,
    }


def known_names(table: Table, column: str, *, known: Collection[str], where: str) -> list[str]:
    """A column of names, each of which must be among `known`."""
    names = table.text(column)
    unknown = np.array([name not in known for name in names], dtype=bool)
    table.faults(unknown, lambda index: f"{names[index]} is not a {column} in {where}", column=column)
    return names


def _branch_row(branch: Branch) -> list[object]:
    """An empty cell takes its default, so no limit beside another limit is written as one too large to matter."""
    limits = astuple(branch)[4:]
    unlimited = None if all(limit == NO_LIMIT for limit in limits) else LARGEST
    cells = [unlimited if limit == NO_LIMIT else limit for limit in limits]
    return [branch.name, branch.from_bus, branch.to_bus, branch.reactance, *cells]


def _read_branches(source: Source) -> tuple[Branch, ...]:
    optional = [Column(name, required=False) for name in OPTIONAL_LIMITS]
    with read_table(source, columns=[*BRANCH_COLUMNS, *optional]) as table:
        names, from_bus, to_bus = table.text("branch", unique=True), table.text("from_bus"), table.text("to_bus")
        reactance = table.floats("reactance", minimum=-LARGEST, maximum=LARGEST)
        cause = "the reactance is zero, or too near it: give a small one such as 0.0001, or merge the two buses"
        table.faults(np.abs(reactance) < 1 / LARGEST, cause, column="reactance")
        limits = {name: table.floats(name, blank=math.nan, minimum=0) for name in ("limit_mw", *OPTIONAL_LIMITS)}
    if not names:
        raise source.refusal("there are no branches")
    cells = {name: np.where(values >= LARGEST, NO_LIMIT, values).tolist() for name, values in limits.items()}
    return tuple(
        Branch.rated(
            name,
            from_bus[index],
            to_bus[index],
            reactance=float(reactance[index]),
            **{column: values[index] for column, values in cells.items() if not math.isnan(values[index])},
        )
        for index, name in enumerate(names)
    )


def _read_hubs(source: Source, *, buses: Collection[str]) -> dict[str, dict[str, float]]:
    hubs: dict[str, dict[str, float]] = {}
    with read_table(source, columns=HUB_COLUMNS) as table:
        names, members = table.text("hub"), known_names(table, "bus", known=buses, where=BRANCHES_FILE)
        weights = table.floats("weight", minimum=0, maximum=LARGEST).tolist()
        for (name, bus), weight in _summed(names, members, weights).items():
            hubs.setdefault(name, {})[bus] = weight
        weightless = np.array([not any(hubs[name].values()) for name in names], dtype=bool)
        table.faults(weightless, lambda index: f"the weights of {names[index]} add up to zero", column="weight")
    return hubs


def _read_contingencies(source: Source, branches: Collection[str]) -> dict[str, tuple[str, ...]]:
    lost: dict[str, dict[str, None]] = {}
    with read_table(source, columns=CONTINGENCY_COLUMNS) as table:
        members = known_names(table, "branch", known=branches, where=BRANCHES_FILE)
        for name, branch in zip(table.text("contingency"), members, strict=True):
            lost.setdefault(name, {})[branch] = None
    return {name: tuple(members) for name, members in lost.items()}


def _read_groups(source: Source, branches: Collection[str]) -> tuple[GroupLimit, ...]:
    limits: dict[str, float] = {}
    with read_table(source, columns=GROUP_COLUMNS) as table:
        names, members = table.text("constraint"), known_names(table, "branch", known=branches, where=BRANCHES_FILE)
        weights = table.floats("weight", minimum=-LARGEST, maximum=LARGEST).tolist()
        stated = table.floats("limit_mw", blank=NO_LIMIT, minimum=-LARGEST).tolist()
        for index, (name, limit) in enumerate(zip(names, stated, strict=True)):
            if name in branches:
                table.fault(index, f"{name} is also the name of a branch", column="constraint")
            if limit != NO_LIMIT and limits.setdefault(name, limit) != limit:
                table.fault(index, f"an earlier row gives {name} a limit of {limits[name]:g} MW", column="limit_mw")
    groups: dict[str, dict[str, float]] = {}
    for (name, branch), weight in _summed(names, members, weights).items():
        groups.setdefault(name, {})[branch] = weight
    return tuple(GroupLimit(name, groups[name], limits[name]) for name in groups if name in limits)


def _summed(names: list[str], members: list[str], weights: list[float]) -> dict[tuple[str, str], float]:
    """Rows that repeat a member add up, as when two of a hub's nodes are on one bus."""
    listed: dict[tuple[str, str], list[float]] = {}
    for name, member, weight in zip(names, members, weights, strict=True):
        listed.setdefault((name, member), []).append(weight)
    return {key: math.fsum(values) for key, values in listed.items()}
