"""A case as arrays. Blocks, terms and points are numbered in order of name, so the order of rows never matters."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, Self

import numpy as np

from auctions.clearing.case import Bid, Case, Holding, Side
from grid.network.shift_factors import Flags, Floats, Indices
from grid.network.topology import Topology
from market.money import LOTS_PER_MW
from market.products import HedgeType


@dataclass(frozen=True)
class Columns:
    """Arrays of one length, which are selected and joined together as rows."""

    def __len__(self) -> int:
        return len(getattr(self, fields(self)[0].name))

    def __getitem__(self, rows: Any) -> Self:
        return type(self)(*(getattr(self, field.name)[rows] for field in fields(self)))

    @classmethod
    def join(cls, parts: Sequence[Self]) -> Self:
        return cls(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(cls)))


@dataclass(frozen=True)
class Products(Columns):
    term: Indices
    option: Flags
    source: Indices
    sink: Indices


@dataclass(frozen=True)
class Rights(Products):
    """Bids or holdings. `sign` is −1 for a sale. A holding's price is 0."""

    sign: Floats
    lots: Indices
    price: Floats

    @property
    def mw(self) -> Floats:
        return self.lots / LOTS_PER_MW


class Layout:
    """`covers[term, block]` says whether a term includes a block. Blocks with the same outages share a topology."""

    def __init__(self, case: Case) -> None:
        self.case = case
        self.blocks = sorted(case.blocks)
        self.block_index = {block.name: index for index, block in enumerate(self.blocks)}
        self.term_index = {term: index for index, term in enumerate(case.term_blocks)}
        self.point_index = {point: index for index, point in enumerate(case.points)}
        self.hours = np.array([block.hours for block in self.blocks], dtype=float)
        self.covers = np.zeros((len(self.term_index), len(self.blocks)), dtype=bool)
        for term, blocks in enumerate(case.term_blocks.values()):
            self.covers[term, [self.block_index[block] for block in blocks]] = True
        self.term_hours = self.covers @ self.hours
        outages = [frozenset(case.outages.get(block.name, ())) for block in self.blocks]
        shared = {out: Topology(case.network, points=case.points, out_of_service=out) for out in set(outages)}
        self.topologies = [shared[out] for out in outages]

    @cached_property
    def bids(self) -> Rights:
        bids = self.case.bids
        sign = np.array([-1.0 if bid.side == Side.SELL else 1.0 for bid in bids])
        return self._rights(bids, sign=sign, price=np.array([bid.price for bid in bids], dtype=float))

    @cached_property
    def holdings(self) -> Rights:
        count = len(self.case.holdings)
        return self._rights(self.case.holdings, sign=np.ones(count), price=np.zeros(count))

    def ratings_mw(self, block: int) -> tuple[Floats, Floats]:
        """The block's share of the normal and the emergency limits. A share of no limit is still no limit."""
        topology, share = self.topologies[block], self.blocks[block].capacity_share
        normal, emergency = (
            np.multiply(limits, share, out=limits.copy(), where=np.isfinite(limits))
            for limits in (topology.normal_mw, topology.emergency_mw)
        )
        return normal, emergency

    def products(self, named: Sequence[Any]) -> Products:
        """From anything with a `hedge_type`, `source`, `sink` and `term`."""
        return Products(
            term=np.array([self.term_index[product.term] for product in named], dtype=np.intp),
            option=np.array([product.hedge_type == HedgeType.OPTION for product in named], dtype=bool),
            source=np.array([self.point_index[product.source] for product in named], dtype=np.intp),
            sink=np.array([self.point_index[product.sink] for product in named], dtype=np.intp),
        )

    def _rights(self, rights: Sequence[Bid] | Sequence[Holding], *, sign: Floats, price: Floats) -> Rights:
        lots = np.array([right.lots for right in rights], dtype=np.intp)
        return Rights(**vars(self.products(rights)), sign=sign, lots=lots, price=price)
