"""What goes into and comes out of reading another program's grid."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from grid.network import Network
from grid.prices import Hub
from grid.prices.gaps import listed
from market.errors import Refusal


@dataclass(frozen=True, kw_only=True)
class ImportOptions:
    """docs/grids.md describes each, as an option of `ftr grid convert`."""

    hubs: Mapping[str, Hub] | None = None
    emergency_factor: float | None = None
    zero_reactance: float | None = None
    period: int | None = None
    case: str = ""
    contingency_constraints: bool = True

    def __post_init__(self) -> None:
        if self.emergency_factor is not None and not 1 <= self.emergency_factor <= 10:
            raise Refusal("The emergency factor must be from 1 to 10, such as 1.1.", field="emergency_factor")
        if self.zero_reactance is not None and not 1e-9 <= self.zero_reactance <= 1:
            raise Refusal("The reactance that stands for zero must be from 1e-9 to 1.", field="zero_reactance")

    def emergency_mw(self, limit_mw: float) -> float:
        """
        >>> ImportOptions(emergency_factor=1.1).emergency_mw(850)
        935.0
        """
        return round(limit_mw * self.emergency_factor, 6) if self.emergency_factor else limit_mw


@dataclass(frozen=True)
class ImportedGrid:
    """`notes` tell the user what was chosen, assumed or left out."""

    network: Network
    notes: tuple[str, ...] = ()


def note(what: str, names: Sequence[str]) -> list[str]:
    """
    >>> note("Left out, as out of service", ["L2", "L7"]), note("Left out", [])
    (['Left out, as out of service (2): L2, L7'], [])
    """
    return [f"{what} ({len(names):,}): {listed(names)}"] if names else []


def hub_buses(hub: Hub, buses_of: Mapping[str, Mapping[str, float]]) -> dict[str, float]:
    """A hub's weight on each bus, given each node's shares of buses.

    >>> hub_buses(Hub({"A": 4, "B": 1}), {"A": {"1": 0.5, "2": 0.5}, "B": {"2": 1.0}})
    {'1': 2.0, '2': 3.0}
    """
    weights: dict[str, float] = {}
    for node, weight in hub.weights.items():
        total = math.fsum(buses_of[node].values())
        for bus, share in buses_of[node].items():
            weights[bus] = weights.get(bus, 0.0) + float(weight) * share / total
    return weights


def hub_faults(hubs: Mapping[str, Hub], buses_of: Mapping[str, Mapping[str, float]]) -> list[str]:
    faults = []
    for name, hub in hubs.items():
        if absent := [node for node in hub.weights if not buses_of.get(node)]:
            faults.append(f"the hub {name} has {listed(absent)}, which no branch in service reaches")
        if not any(hub.weights.values()):
            faults.append(f"the hub {name} needs fixed weights for the grid, and all of its weights are zero")
    return faults
