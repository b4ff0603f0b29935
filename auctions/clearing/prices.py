"""Clearing prices, from the shadow prices of the binding limits."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from auctions.clearing.case import Case
from auctions.clearing.layout import Layout, Products
from auctions.clearing.limits import cost_per_mw, use_per_mw
from auctions.clearing.result import BindingLimit, Direction, ProductPrice
from grid.network.shift_factors import Floats, Indices
from market.errors import Refusal
from market.money import round_half_away
from market.products import HedgeType

LONGEST_PRICE_LIST = 100_000
# Prices are first taken to this many parts of a cent, so that floating-point error cannot decide a half cent.
PARTS_PER_CENT = 100_000
NEGLIGIBLE_USE = 1e-9


class Product(NamedTuple):
    """`term` is a term or a block. `source` and `sink` are hubs, or buses that a bid or holding names."""

    hedge_type: HedgeType
    source: str
    sink: str
    term: str


class PricePart(NamedTuple):
    """1 MW of the product takes `use` MW of the limit, which adds `price` $/MWh to the price for its whole term."""

    limit: BindingLimit
    use: float
    price: float


def to_whole_cents(price: Floats) -> Indices:
    """
    >>> to_whole_cents(np.array([1.005, -1.005, 2.3349])).tolist()
    [101, -101, 233]
    """
    parts, position = np.unique(np.rint(price * 100 * PARTS_PER_CENT), return_inverse=True)
    return np.array([round_half_away(int(part), PARTS_PER_CENT) for part in parts.tolist()], dtype=np.intp)[position]


class Pricing:
    """The price of any product, bid for or not. It needs no solver: only the case and a result's binding limits."""

    def __init__(self, case: Case | Layout, binding: Sequence[BindingLimit]) -> None:
        self._layout = layout = case if isinstance(case, Layout) else Layout(case)
        self._binding = binding
        self._block = np.array([layout.block_index[limit.block] for limit in binding], dtype=np.intp)
        self._dollars_per_mw = np.array([limit.shadow_price for limit in binding]) * layout.hours[self._block]
        self._factors = np.zeros((len(binding), len(layout.point_index)))
        for block in np.unique(self._block):
            topology, rows = layout.topologies[block], np.flatnonzero(self._block == block)
            element = np.array([topology.element_index[binding[row].element] for row in rows.tolist()])
            self._factors[rows] = topology.factors[element]
            after = np.array([bool(binding[row].contingency) for row in rows.tolist()])
            if after.any():
                number = {name: index for index, name in enumerate(topology.outages.names)}
                contingency = np.array([number[binding[row].contingency] for row in rows[after]])
                self._factors[rows[after]] = topology.factors_after(element[after], contingency)
        self._factors[[limit.direction == Direction.REVERSE for limit in binding]] *= -1

    def clearing_cents(self, products: Products) -> Indices:
        """Σ shadow price × the product's use of that limit, averaged over its blocks by hours, in cents a MWh."""
        dollars_per_mw = cost_per_mw(
            products, covers=self._layout.covers, block=self._block, factors=self._factors, charge=self._dollars_per_mw
        )
        return to_whole_cents(dollars_per_mw / self._layout.term_hours[products.term])

    def price_cents(self, product: Product) -> int:
        return int(self.clearing_cents(self._checked(product))[0])

    def explain(self, product: Product) -> list[PricePart]:
        """The limits behind a price, the largest part first. The parts add up to the price before it is rounded."""
        one = self._checked(product)
        use = use_per_mw(self._factors, one)[:, 0] * self._layout.covers[one.term[0], self._block]
        price = use * self._dollars_per_mw / self._layout.term_hours[one.term[0]]
        rows = np.flatnonzero(np.abs(use) > NEGLIGIBLE_USE).tolist()
        parts = [PricePart(self._binding[row], float(use[row]), float(price[row])) for row in rows]
        return sorted(parts, key=lambda part: -abs(part.price))

    def price_list(self) -> tuple[ProductPrice, ...]:
        products = listed_products(self._layout)
        cents = self.clearing_cents(self._layout.products(products)).tolist()
        return tuple(ProductPrice(*product, price / 100) for product, price in zip(products, cents, strict=True))

    def _checked(self, product: Product) -> Products:
        layout = self._layout
        for name, known in (product.source, layout.point_index), (product.sink, layout.point_index):
            if name not in known:
                raise Refusal(f"{name} is not traded in this auction.")
        if product.term not in layout.term_index:
            raise Refusal(f"{product.term} is not a term of this auction.")
        one = layout.products([product])
        for block in np.flatnonzero(layout.covers[one.term[0]]):
            if not layout.topologies[block].connected(one.source, one.sink)[0]:
                raise Refusal(f"{product.source} and {product.sink} are not connected in {layout.blocks[block].name}.")
        return one


def listed_products(layout: Layout) -> list[Product]:
    """Every product between connected traded points or, if those are too many to list, between hubs."""
    choices = layout.case.points, sorted(layout.case.network.hubs), ()
    points = next(p for p in choices if 2 * len(p) * (len(p) - 1) * len(layout.term_index) <= LONGEST_PRICE_LIST)
    paths = [(source, sink) for source in points for sink in points if source != sink]
    ends = np.array([[layout.point_index[end] for end in path] for path in paths], dtype=np.intp).reshape(-1, 2).T
    connected = np.array([topology.connected(*ends) for topology in layout.topologies])
    return [
        Product(hedge_type, *paths[path], term)
        for term, blocks in zip(layout.term_index, layout.covers, strict=True)
        for hedge_type in HedgeType
        for path in np.flatnonzero(connected[blocks].all(axis=0)).tolist()
    ]
