"""Limits that hold in some blocks only.

A case has one set of ratings, but its outages differ by block. So a branch is limited for a while by taking it out,
and putting in service a stand-in that is out at all other times. Any program that reads the case format can clear it.
"""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace

from grid.network import Branch, GroupLimit, Network
from market.errors import Refusal

LIMITED, CUT = "{} (bipole outage)", "{} (no capacity)"


class _Islands:
    """Which buses are joined."""

    def __init__(self, branches: Iterable[Branch]) -> None:
        self._parent: dict[str, str] = {}
        for branch in branches:
            self.join(branch)

    def of(self, bus: str) -> str:
        while (parent := self._parent.get(bus, bus)) != bus:
            self._parent[bus] = self._parent.get(parent, parent)
            bus = parent
        return bus

    def join(self, branch: Branch) -> bool:
        """Whether its ends were apart."""
        first, second = self.of(branch.from_bus), self.of(branch.to_bus)
        self._parent[first] = second
        return first != second

    def of_hubs(self, network: Network) -> dict[str, set[str]]:
        return {hub: {self.of(bus) for bus in network.spread(hub)} for hub in network.hubs}


def require_connected(network: Network) -> None:
    islands = _Islands(network.branches).of_hubs(network)
    first = next(iter(islands), "")
    for hub, own in islands.items():
        if len(own) > 1:
            raise Refusal(f"The buses of the hub {hub} are not connected to each other on this grid.")
        if own != islands[first]:
            raise Refusal(f"The hubs {first} and {hub} are not connected on this grid.")


def lifelines(network: Network, *, out: Collection[str]) -> frozenset[str]:
    """If the outages part the hubs, enough of their branches to join the grid up again.

    These stay in the model with no capacity, so that the rest of the auction can still be cleared.
    """
    islands = _Islands(branch for branch in network.branches if branch.name not in out)
    if len(set().union(*islands.of_hubs(network).values())) <= 1:
        return frozenset()
    return frozenset(branch.name for branch in network.branches if branch.name in out and islands.join(branch))


def with_cut_branches(network: Network, names: Collection[str]) -> Network:
    cut = {
        b.name: Branch.rated(CUT.format(b.name), b.from_bus, b.to_bus, reactance=b.reactance, limit_mw=0.0)
        for b in network.branches
        if b.name in names
    }
    return _with(network, cut)


def with_limited_link(network: Network, *, link: Collection[str], limit_mw: float) -> Network:
    """Stand-ins for the link's poles, which together carry at most `limit_mw` each way."""
    poles = [branch for branch in network.branches if branch.name in link]
    islands = _Islands(branch for branch in network.branches if branch.name not in link)
    sending = islands.of(poles[0].from_bus)
    forward = {LIMITED.format(pole.name): 1.0 if islands.of(pole.from_bus) == sending else -1.0 for pole in poles}
    limits = (
        GroupLimit("HVDC bipole policy (forward)", forward, limit_mw),
        GroupLimit("HVDC bipole policy (reverse)", {name: -weight for name, weight in forward.items()}, limit_mw),
    )
    network = _with(network, {pole.name: replace(pole, name=LIMITED.format(pole.name)) for pole in poles})
    return replace(network, group_limits=network.group_limits + limits)


def _with(network: Network, stand_ins: Mapping[str, Branch]) -> Network:
    """A stand-in takes its original's place in contingencies and group limits."""
    contingencies = network.contingencies and {
        name: (*lost, *(stand_ins[branch].name for branch in lost if branch in stand_ins))
        for name, lost in network.contingencies.items()
    }
    groups = tuple(
        replace(g, weights={**g.weights, **{stand_ins[b].name: w for b, w in g.weights.items() if b in stand_ins}})
        for g in network.group_limits
    )
    return Network((*network.branches, *stand_ins.values()), network.hubs, contingencies, groups)
