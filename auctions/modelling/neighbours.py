"""Which hubs are next to each other on a grid, for drawing it without a map."""

from collections import defaultdict, deque
from collections.abc import Sequence

from grid.network import Network


def neighbouring_hubs(network: Network, hubs: Sequence[str]) -> list[tuple[str, str]]:
    """Each bus goes to its nearest hub, and two hubs are neighbours if a branch joins their buses.

    >>> from grid.network import Branch
    >>> line = Network(tuple(Branch.rated(a + b, a, b, reactance=1) for a, b in ("AX", "XB", "BC")))
    >>> neighbouring_hubs(line, "ABC")
    [('A', 'B'), ('B', 'C')]
    """
    joined: dict[str, list[str]] = defaultdict(list)
    for branch in network.branches:
        joined[branch.from_bus].append(branch.to_bus)
        joined[branch.to_bus].append(branch.from_bus)
    region: dict[str, int] = {}
    pairs: set[tuple[int, int]] = set()
    waiting = deque((bus, at) for at, hub in enumerate(hubs) for bus in network.spread(hub))
    while waiting:
        bus, at = waiting.popleft()
        if bus not in region:
            region[bus] = at
            waiting.extend((other, at) for other in joined[bus])
        elif region[bus] != at:
            pairs.add((min(at, region[bus]), max(at, region[bus])))
    return [(hubs[first], hubs[second]) for first, second in sorted(pairs)]


def in_a_line(network: Network, hubs: Sequence[str]) -> list[str]:
    """The hubs in an order that keeps neighbours close: outward from one with the fewest."""
    near: dict[str, list[str]] = {hub: [] for hub in hubs}
    for first, second in neighbouring_hubs(network, hubs):
        near[first].append(second)
        near[second].append(first)
    order: list[str] = []
    for start in sorted(hubs, key=lambda hub: len(near[hub])):
        waiting = deque([start])
        while waiting:
            if (hub := waiting.popleft()) not in order:
                order.append(hub)
                waiting.extend(near[hub])
    return order
