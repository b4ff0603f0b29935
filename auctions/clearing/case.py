"""What an auction is cleared from. The kernel knows no calendar: time is blocks, and a term is a set of them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property
from typing import NamedTuple

from grid.network import Network
from market.money import Lots
from market.products import HedgeType


class Side(StrEnum):
    BUY = "buy"
    SELL = "sell"


class Block(NamedTuple):
    """Hours that share one grid, and are tested for feasibility together."""

    name: str
    hours: float
    capacity_share: float


class Bid(NamedTuple):
    """An offer to buy or sell up to `lots` at `price` $/MWh. `number` is unique, and orders ties as a number does."""

    number: str
    participant: str
    side: Side
    hedge_type: HedgeType
    source: str
    sink: str
    term: str
    lots: Lots
    price: float


class Holding(NamedTuple):
    participant: str
    hedge_type: HedgeType
    source: str
    sink: str
    term: str
    lots: Lots


@dataclass(frozen=True)
class Case:
    """`terms` names sets of blocks, and `outages` the branches that are out of service in a block."""

    network: Network
    blocks: tuple[Block, ...]
    bids: tuple[Bid, ...]
    holdings: tuple[Holding, ...] = ()
    terms: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    outages: Mapping[str, tuple[str, ...]] = field(default_factory=dict)

    @cached_property
    def term_blocks(self) -> Mapping[str, tuple[str, ...]]:
        """The blocks of every term, in order of name. A block's name is also a term."""
        terms = {term: tuple(sorted(set(blocks))) for term, blocks in self.terms.items()}
        return dict(sorted((terms | {block.name: (block.name,) for block in self.blocks}).items()))

    @cached_property
    def points(self) -> tuple[str, ...]:
        """The traded points, in order of name: the hubs, and any bus that a bid or holding names."""
        rights: tuple[Bid | Holding, ...] = (*self.bids, *self.holdings)
        return tuple(sorted({*self.network.hubs, *(r.source for r in rights), *(r.sink for r in rights)}))
