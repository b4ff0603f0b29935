"""Bids merged into steps for the solver, and each step's award shared among its bids."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from auctions.clearing.layout import Products, Rights
from grid.network.shift_factors import Indices
from market.money import apportion


def merge_into_steps(bids: Rights) -> tuple[Rights, Indices]:
    """One step for each product, side and price, in that order, and the step of each bid."""
    first, step_of = _group(bids.price, bids.sign, bids.sink, bids.source, bids.option, bids.term)
    return replace(bids[first], lots=np.bincount(step_of, bids.lots).astype(np.intp)), step_of


def distinct_products(rights: Rights) -> tuple[Products, Indices]:
    """The products, and the product of each right."""
    first, product_of = _group(rights.sink, rights.source, rights.option, rights.term)
    return Products(rights.term, rights.option, rights.source, rights.sink)[first], product_of


def _group(*keys: NDArray[Any]) -> tuple[Indices, Indices]:
    """One row for each distinct set of keys, in order of the last key first, and the group of every row."""
    order = np.lexsort(keys)
    is_first = np.ones(len(order), dtype=bool)
    is_first[1:] = np.any([np.diff(key[order]) != 0 for key in keys], axis=0)
    group_of = np.empty(len(order), dtype=np.intp)
    group_of[order] = np.cumsum(is_first) - 1
    return order[is_first], group_of


def bid_order(number: str) -> tuple[list[tuple[int, str]], str]:
    """Sorts bid numbers as a person would.

    >>> sorted(["10", "B10", "9", "B2"], key=bid_order)
    ['9', '10', 'B2', 'B10']
    """
    parts = re.split(r"0*([0-9]+)", number)
    return [(len(part) if index % 2 else 0, part) for index, part in enumerate(parts)], number


def share_tied_lots(*, lots: int, numbers: Sequence[str], asked: Sequence[int]) -> list[int]:
    """Equal prices on one product share pro rata. Spare lots go by largest remainder, then to the lower bid number.

    >>> share_tied_lots(lots=5, numbers=["10", "9", "11"], asked=[4, 4, 8])
    [1, 1, 3]
    >>> share_tied_lots(lots=1, numbers=["10", "9"], asked=[4, 4])
    [0, 1]
    """
    order = sorted(range(len(numbers)), key=lambda index: bid_order(numbers[index]))
    shares = apportion(total=lots, weights={rank: asked[index] for rank, index in enumerate(order)})
    rank_of = {index: rank for rank, index in enumerate(order)}
    return [shares[rank_of[index]] for index in range(len(numbers))]


def share_among_bids(*, won: Indices, steps: Rights, step_of: Indices, bids: Rights, numbers: Sequence[str]) -> Indices:
    """Each bid's lots, from the lots that each step has won."""
    awarded = np.minimum(won[step_of], bids.lots)
    tied = (won > 0) & (won < steps.lots) & (np.bincount(step_of, minlength=len(steps)) > 1)
    members: dict[int, list[int]] = {}
    for bid in np.flatnonzero(tied[step_of]).tolist():
        members.setdefault(step_of[bid], []).append(bid)
    for step, group in members.items():
        awarded[group] = share_tied_lots(
            lots=int(won[step]), numbers=[numbers[bid] for bid in group], asked=bids.lots[group].tolist()
        )
    return awarded
