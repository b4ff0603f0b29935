"""Hub prices: one node's, an average with fixed weights, or an average weighted by each period's generation."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from grid.prices.columns import LONGEST_NODE, node_code
from grid.prices.gaps import listed, spans_where
from grid.prices.generation import Generation
from grid.prices.nodal import FINAL, INTERIM, Prices
from grid.prices.series import PartialSeries, Series, Timeline
from market.errors import Refusal
from market.money import round_half_away
from market.tables import Column, Source, read_table

HUB_NODE_SUFFIX = "2201"
HUB_COLUMNS: list[Column | str] = [
    "hub",
    Column("node", aliases=("point of connection", "POC", "bus")),
    "weight",
    Column("pricing", required=False),
]
BY_GENERATION = {"fixed": False, "generation": True, "GWAP": True}


@dataclass(frozen=True)
class Hub:
    """Weights need not sum to 1. With `by_generation` they only list the nodes, as far as prices go."""

    weights: Mapping[str, Decimal | Fraction | int]
    by_generation: bool = False

    @classmethod
    def at(cls, node: str) -> "Hub":
        return cls({node: 1})

    @property
    def nodes(self) -> list[str]:
        """The nodes whose prices it needs."""
        return [node for node, weight in self.weights.items() if weight or self.by_generation]

    @property
    def needs_generation(self) -> bool:
        return self.by_generation and len(self.weights) > 1


def resolve_hub(name: str, hubs: Mapping[str, Hub] | None = None) -> Hub:
    """One of `hubs`, or else a node. Three letters stand for that place's 220 kV node.

    >>> resolve_hub("ben").nodes, resolve_hub("ABY0111").nodes
    (['BEN2201'], ['ABY0111'])
    """
    hubs = hubs or {}
    if hub := hubs.get(name) or next((hubs[other] for other in hubs if other.casefold() == name.casefold()), None):
        return hub
    node = node_code(name)
    return Hub.at(node + HUB_NODE_SUFFIX if len(node) == 3 and node.isalpha() else node)


def read_hubs(source: Source) -> dict[str, Hub]:
    """Read `hub,node,weight[,pricing]`, where pricing is `fixed` (the default) or `generation`."""
    with read_table(source, columns=HUB_COLUMNS) as table:
        names = table.text("hub", max_length=LONGEST_NODE)
        nodes = [node_code(node) for node in table.text("node", max_length=LONGEST_NODE)]
        weights = table.decimals("weight", minimum=0)
        by_generation = table.choices("pricing", BY_GENERATION, blank=False)
        sound = table.sound
        members: dict[str, dict[str, Decimal]] = {}
        first_row: dict[str, int] = {}
        for index in np.flatnonzero(sound).tolist():
            first = first_row.setdefault(names[index].casefold(), index)
            hub = members.setdefault(names[first], {})
            if nodes[index] in hub:
                table.fault(index, f"{nodes[index]} is in the hub {names[first]} twice", column="node")
            if by_generation[index] != by_generation[first]:
                table.fault(index, f"row {table.rows[first]} prices the same hub another way", column="pricing")
            hub[nodes[index]] = weights[index]
        for first in first_row.values():
            if sound.all() and not by_generation[first] and not any(members[names[first]].values()):
                table.fault(first, f"every weight of the hub {names[first]} is zero", column="weight")
    return {names[first]: Hub(members[names[first]], by_generation[first]) for first in first_row.values()}


def hub_series(
    prices: Prices, *, hubs: Mapping[str, Hub], start_date: date, end_date: date, generation: Generation | None = None
) -> Series:
    """Each hub's final price in every period. Refuses as `Prices.series` does, for all the hubs' nodes at once."""
    nodal = prices.series(nodes_of(hubs), start_date=start_date, end_date=end_date)
    priced = {}
    for name, hub in hubs.items():
        generated = _generated(name, hub, nodal, generation) if hub.needs_generation else []
        priced[name] = _hub_price(name, hub, [nodal[node] for node in hub.nodes], generated)
    return Series.over(nodal, priced)


def partial_hub_series(
    prices: Prices,
    *,
    hubs: Mapping[str, Hub],
    start_date: date,
    end_date: date,
    generation: Generation | None = None,
    interim: bool = False,
) -> PartialSeries:
    """Each hub's price wherever all that it needs is known: final prices or, with `interim`, interim ones too."""
    timeline = Timeline.between(start_date, end_date)
    nodal = {node: prices.lay_out(node, timeline) for node in nodes_of(hubs)}
    usable = [FINAL, INTERIM] if interim else [FINAL]
    priced, known = {}, {}
    for name, hub in hubs.items():
        mask, generated = np.logical_and.reduce([np.isin(nodal[node][1], usable) for node in hub.nodes]), []
        if hub.needs_generation:
            mw, missing = (generation or Generation({})).lay_out(hub.nodes, timeline)
            mask &= ~np.any(list(missing.values()), axis=0) & (np.max(list(mw.values()), axis=0) > 0)
            generated = [each[mask] for each in mw.values()]
        priced[name], known[name] = np.zeros(len(timeline), np.int64), mask
        priced[name][mask] = _hub_price(name, hub, [nodal[node][0][mask] for node in hub.nodes], generated)
    return PartialSeries(start_date, end_date, timeline.day, timeline.period, priced, known)


def nodes_of(hubs: Mapping[str, Hub]) -> list[str]:
    return sorted({node for hub in hubs.values() for node in hub.nodes})


def weighted_price(*, prices: Sequence[NDArray[np.int64]], weights: Sequence[NDArray[np.int64] | int]) -> NDArray:
    """Σ weight × price ÷ Σ weight in each period, worked exactly and rounded once to the prices' own scale.

    >>> weighted_price(prices=[np.array([100, 100]), np.array([200, 200])], weights=[np.array([3, 1]), 2]).tolist()
    [140, 167]
    """
    exact = [np.broadcast_to(np.asarray(weight, object), len(prices[0])) for weight in weights]  # may pass 64 bits
    totals = np.sum([price.astype(object) * weight for price, weight in zip(prices, exact, strict=True)], axis=0)
    return np.array(list(map(round_half_away, totals, np.sum(exact, axis=0))), np.int64)


def _hub_price(
    name: str, hub: Hub, prices: Sequence[NDArray[np.int64]], generated: Sequence[NDArray[np.int64]]
) -> NDArray[np.int64]:
    if not prices or any(weight < 0 for weight in hub.weights.values()):
        raise Refusal(f"The hub {name} needs a node with a positive weight, and no weight may be negative.")
    if len(prices) == 1:
        return prices[0]
    if hub.by_generation:
        # A plant that is drawing power, such as a charging battery, is not generating.
        return weighted_price(prices=prices, weights=[np.maximum(mw, 0) for mw in generated])
    shares = [Fraction(hub.weights[node]) for node in hub.nodes]
    denominator = math.lcm(*(share.denominator for share in shares))
    return weighted_price(prices=prices, weights=[int(share * denominator) for share in shares])


def _generated(name: str, hub: Hub, timeline: Timeline, generation: Generation | None) -> list[NDArray[np.int64]]:
    if generation is None:
        raise Refusal(f"The hub {name} is weighted by generation, and no generation was given.")
    generated = list(generation.at(hub.nodes, timeline).values())
    if (idle := np.max(generated, axis=0) <= 0).any():
        raise Refusal(
            f"The hub {name} has no price for {listed(spans_where(timeline, idle))}: its nodes generated nothing."
        )
    return generated
