"""New Zealand's grid in one trading period of a vSPD version 5 input file, as an auction's network."""

import math
import re
from collections.abc import Collection, Iterator, Mapping

from grid.formats.conversion import ImportedGrid, ImportOptions, hub_buses, hub_faults, note
from grid.formats.vspd_input import AT_LEAST, AT_MOST, DEFAULT_HUBS, EQUAL, HVDC_ENDS
from grid.formats.vspd_period import VspdPeriod, read_vspd_period
from grid.network import Branch, GroupLimit, Network
from grid.prices import resolve_hub
from market.errors import BadInput, Problem
from market.tables import Source

HVDC = "HVDC"
HVDC_REACTANCE = 0.01  # the link is the only path between the islands, so its reactance changes no flow
# A line is named for the substations that it joins, with its section after the point. A transformer is not.
LINE_SECTION = re.compile(r"(?P<circuit>[A-Z]{3}(?:_[A-Z]{3})+_?[0-9]*)\.[0-9]+")
# The system operator's contingency analysis names its constraints `protected__lost__…`.
CONTINGENCY_CONSTRAINT_MARK = "__"


def read_vspd_grid(source: Source, options: ImportOptions) -> ImportedGrid:
    period = read_vspd_period(source, period=options.period, case=options.case)
    return vspd_network(period, options, name=source.name)


def vspd_network(period: VspdPeriod, options: ImportOptions, *, name: str) -> ImportedGrid:
    closed = [branch for branch in period.ends if period.is_closed(branch) and not period.is_hvdc(branch)]
    if not closed:
        raise BadInput([Problem(name, "no branch is in service")])
    buses = {bus for branch in closed for bus in period.ends[branch]}
    buses_of = {
        node: {bus: share for bus, share in shares.items() if bus in buses and share > 0}
        for node, shares in period.nodes.items()
    }
    hubs = options.hubs or {hub: resolve_hub(hub) for hub in DEFAULT_HUBS if buses_of.get(resolve_hub(hub).nodes[0])}
    northward = _hvdc_directions(period)
    faults = hub_faults(hubs, buses_of) + [
        f"branch {branch} has no susceptance" for branch in closed if not period.branches[branch].get("susceptance")
    ]
    if northward and not all(buses_of.get(node) for node in HVDC_ENDS):
        faults.append(f"the HVDC link joins {' and '.join(HVDC_ENDS)}, and no branch in service reaches one of them")
    if faults:
        raise BadInput(Problem(name, fault) for fault in faults)

    branches = []
    for branch in closed:
        values = period.branches[branch]
        # vSPD stores susceptances with the opposite sign to 1 ÷ reactance.
        limits = (values["forwardCap"], values["backwardCap"])
        branches.append(Branch(branch, *period.ends[branch], -1 / values["susceptance"], *_rated(limits, options)))
    notes = [period.description]
    if northward:
        limits = (_hvdc_limit(period, northward, way=True), _hvdc_limit(period, northward, way=False))
        south, north = (max(buses_of[node], key=buses_of[node].__getitem__) for node in HVDC_ENDS)
        branches.append(Branch(HVDC, south, north, HVDC_REACTANCE, *_rated(limits, options)))
        notes.append(f"The HVDC link is one branch: {limits[0]:,g} MW north and {limits[1]:,g} MW south")

    constraints = [
        c for c in period.constraints if options.contingency_constraints or CONTINGENCY_CONSTRAINT_MARK not in c
    ]
    groups = [group for c in constraints for group in _group_limits(c, period, ac=set(closed), northward=northward)]
    network = Network(
        tuple(branches),
        hubs={hub_name: hub_buses(hub, buses_of) for hub_name, hub in hubs.items()},
        contingencies=_circuits(closed),
        group_limits=tuple(groups),
    )
    notes += note("Branches left out, as open", [branch for branch in period.ends if not period.is_closed(branch)])
    notes += note("Hubs left out, as not on the grid", [h for h in DEFAULT_HUBS if not options.hubs and h not in hubs])
    notes += note("Group limits that zero flow breaks", [group.name for group in groups if group.limit_mw < 0])
    if not options.emergency_factor:
        notes.append("vSPD has no emergency ratings, so they are the normal ones")
    return ImportedGrid(network, tuple(notes))


def _rated(limits: tuple[float, float], options: ImportOptions) -> tuple[float, float, float, float]:
    return *limits, options.emergency_mw(limits[0]), options.emergency_mw(limits[1])


def _circuits(branches: Collection[str]) -> dict[str, tuple[str, ...]]:
    """A fault takes out every section of a circuit.

    >>> _circuits(["BAL_HWB.1", "BAL_HWB.2", "OTA_WIR2.1", "HAM_T2.T2"])
    {'BAL_HWB': ('BAL_HWB.1', 'BAL_HWB.2'), 'OTA_WIR2': ('OTA_WIR2.1',)}
    """
    circuits: dict[str, tuple[str, ...]] = {}
    for section in filter(None, map(LINE_SECTION.fullmatch, branches)):
        circuits[section["circuit"]] = (*circuits.get(section["circuit"], ()), section[0])
    return circuits


def _hvdc_directions(period: VspdPeriod) -> dict[str, bool]:
    """Whether each HVDC link runs north. vSPD has one link for each pole and direction, named for where it starts."""
    return {link: link.startswith(HVDC_ENDS[0][:3]) for link in period.ends if period.is_hvdc(link)}


def _at_most_forms(constraint: str, period: VspdPeriod) -> Iterator[tuple[str, dict[str, float], float]]:
    """A constraint as weighted flows that are at most a limit. An equality is two of them."""
    sense, limit = (period.constraints[constraint].get(key, 0.0) for key in ("cnstrSense", "cnstrLimit"))
    weights = period.constraint_weights.get(constraint, {})
    if sense in (AT_MOST, EQUAL):
        yield constraint, weights, limit
    if sense in (AT_LEAST, EQUAL):
        name = f"{constraint} (lower)" if sense == EQUAL else constraint
        yield name, {branch: -weight for branch, weight in weights.items()}, 0.0 - limit


def _hvdc_limit(period: VspdPeriod, northward: Mapping[str, bool], *, way: bool) -> float:
    """The most that the closed poles carry together one way, within the constraints that name HVDC links alone."""
    from scipy.optimize import linprog

    links = [link for link in northward if northward[link] == way and period.is_closed(link)]
    if not links:
        return 0.0
    rows, limits = [], []
    for constraint in period.constraints:
        for _, weights, limit in _at_most_forms(constraint, period):
            # A limit below zero asks for a least flow, which is a matter of dispatch and not of capacity.
            if weights.keys() <= northward.keys() and limit >= 0:
                rows.append([weights.get(link, 0.0) for link in links])
                limits.append(limit)
    bounds = [(0, period.branches[link]["forwardCap"]) for link in links]
    best = linprog([-1] * len(links), A_ub=rows or None, b_ub=limits or None, bounds=bounds)
    return round(0.0 - best.fun, 6)


def _group_limits(
    constraint: str, period: VspdPeriod, *, ac: Collection[str], northward: Mapping[str, bool]
) -> Iterator[GroupLimit]:
    """A constraint that weighs the HVDC's two directions differently becomes one limit for each direction."""
    for name, weights, limit in _at_most_forms(constraint, period):
        on_ac = {branch: weight for branch, weight in weights.items() if branch in ac and weight}
        if weights.keys() <= northward.keys() or not math.isfinite(limit):
            continue
        # Where the poles' weights differ, the larger is the safe one.
        north, south = (
            max((weights.get(link, 0.0) for link in northward if northward[link] == way), default=0.0)
            for way in (True, False)
        )
        forms = {name: north} if north == -south else {f"{name} (HVDC north)": north, f"{name} (HVDC south)": -south}
        for form, hvdc_weight in forms.items():
            if members := on_ac | ({HVDC: hvdc_weight} if hvdc_weight else {}):
                yield GroupLimit(form, members, limit)
