"""A transmission network as an auction sees it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

NO_LIMIT = math.inf


@dataclass(frozen=True, slots=True)
class Branch:
    """A line or transformer. Forward is from `from_bus` to `to_bus`; emergency limits hold after a contingency."""

    name: str
    from_bus: str
    to_bus: str
    reactance: float
    limit_mw: float
    reverse_limit_mw: float
    emergency_mw: float
    reverse_emergency_mw: float

    @classmethod
    def rated(
        cls,
        name: str,
        from_bus: str,
        to_bus: str,
        *,
        reactance: float,
        limit_mw: float | None = None,
        reverse_limit_mw: float | None = None,
        emergency_mw: float | None = None,
        reverse_emergency_mw: float | None = None,
    ) -> "Branch":
        """A branch whose missing limits follow from those given.

        >>> branch = Branch.rated("A-B", "A", "B", reactance=0.1, limit_mw=100, reverse_limit_mw=80)
        >>> branch.emergency_mw, branch.reverse_emergency_mw
        (100, 80)
        """
        forward = NO_LIMIT if limit_mw is None else limit_mw
        reverse = forward if reverse_limit_mw is None else reverse_limit_mw
        if reverse_emergency_mw is None:
            reverse_emergency_mw = reverse if emergency_mw is None else emergency_mw
        emergency = forward if emergency_mw is None else emergency_mw
        return cls(name, from_bus, to_bus, reactance, forward, reverse, emergency, reverse_emergency_mw)


@dataclass(frozen=True)
class GroupLimit:
    """On the intact grid, the sum of weight × forward flow over some branches is at most `limit_mw`."""

    name: str
    weights: Mapping[str, float]
    limit_mw: float


@dataclass(frozen=True)
class Network:
    """`hubs` gives each hub's weight on each of its buses, and `contingencies` the branches that each loses.

    With `contingencies=None`, each branch alone is a contingency, named after it. An empty mapping means none.
    """

    branches: tuple[Branch, ...]
    hubs: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    contingencies: Mapping[str, tuple[str, ...]] | None = None
    group_limits: tuple[GroupLimit, ...] = ()

    @cached_property
    def buses(self) -> tuple[str, ...]:
        return tuple(sorted({bus for branch in self.branches for bus in (branch.from_bus, branch.to_bus)}))

    @cached_property
    def lost_branches(self) -> Mapping[str, tuple[str, ...]]:
        """Every contingency, stated or implied."""
        if self.contingencies is None:
            return {branch.name: (branch.name,) for branch in self.branches}
        return self.contingencies

    def spread(self, point: str) -> dict[str, float]:
        """The share of an injection at a point that each bus takes. A point is a hub, or else a bus.

        >>> Network((), hubs={"NORTH": {"A": 3, "B": 1}}).spread("NORTH")
        {'A': 0.75, 'B': 0.25}
        """
        weights = self.hubs.get(point, {point: 1.0})
        total = math.fsum(weights.values())
        return {bus: weight / total for bus, weight in sorted(weights.items()) if weight}
