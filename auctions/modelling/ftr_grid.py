"""The FTR grid: the grid owners' forecasts as one network, with the plan's hubs on it (Schedule 13.5, clause 4(a))."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

from grid.network import Network
from grid.prices import Hub
from market.errors import Refusal

Part = TypeVar("Part")


def merge(networks: Sequence[Network]) -> Network:
    """Owners' grids meet at the buses that they share. What two of them both describe must agree."""
    if len(networks) == 1:
        return networks[0]
    return Network(
        tuple(_agreed("branch", ((b.name, b) for network in networks for b in network.branches)).values()),
        hubs=_agreed("hub", (hub for network in networks for hub in network.hubs.items())),
        contingencies=_agreed("contingency", (lost for network in networks for lost in network.lost_branches.items())),
        group_limits=tuple(_agreed("limit", ((g.name, g) for n in networks for g in n.group_limits)).values()),
    )


def place_hubs(network: Network, hubs: Mapping[str, Hub]) -> tuple[Network, list[str]]:
    """The network with these hubs and no others, and notes.

    A hub has the plan's weights where its nodes are buses or hubs of the network. Failing that, it is the network's
    own hub or bus of the same name.
    """
    points = {*network.buses, *network.hubs}
    placed, borrowed = {}, []
    for code, hub in hubs.items():
        nodes = {node: float(weight) for node, weight in hub.weights.items() if weight}
        if not nodes or not points.issuperset(nodes):
            if code not in points:
                raise Refusal(
                    f"The hub {code} is not on the grid. It needs buses named {', '.join(hub.weights)}, "
                    f"or rows for {code} in hubs.csv."
                )
            if len(nodes) > 1 or len(network.spread(code)) > 1:
                borrowed.append(code)
            nodes = {code: 1.0}
        buses: dict[str, float] = defaultdict(float)
        for node, weight in nodes.items():
            for bus, share in network.spread(node).items():
                buses[bus] += weight * share
        placed[code] = dict(buses)
    note = f"Weighted as the forecast has them, because the plan's nodes are not on it: {', '.join(borrowed)}."
    return replace(network, hubs=placed), [note] if borrowed else []


def _agreed(kind: str, parts: Iterable[tuple[str, Part]]) -> dict[str, Part]:
    agreed: dict[str, Part] = {}
    for name, part in parts:
        if agreed.setdefault(name, part) != part:
            raise Refusal(f"Two grid owners' forecasts differ on the {kind} {name}. Ask them to agree.")
    return agreed
