"""A quick guess at which limits bind and which steps are marginal, so that the solver gets a small problem.

The simplex method changes one limit or step at a time, and a large auction needs tens of thousands of changes. But many
bids together make a nearly smooth demand. Here each step is taken to want half of its MW at its own price, all of it a
*band* cheaper and none a band dearer. Newton's method finds the shadow prices that fit that demand to the limits, as
the band narrows. A bad guess costs time and nothing else: only the solver's answer is published.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from auctions.clearing.limits import Limits
from auctions.clearing.submarket import Submarket
from grid.network.shift_factors import Flags, Floats

# Every figure in this module was tuned on the benchmark, and affects only speed.
# The solver is as quick with this many steps as with fewer.
FEW_STEPS = 400
STEPS_PER_LIMIT = 6
MOST_ROUNDS = 40
NARROWING = 0.35
SAMPLED_OPTIONS = 1_000
SMALLEST_WIDTH = 0.001


class Guess(NamedTuple):
    """`wins` and `in_doubt` have an entry for each step."""

    limits: Limits
    wins: Flags
    in_doubt: Flags


def guess_optimum(market: Submarket, *, on_round: Callable[[int], None]) -> Guess:
    """`on_round` is told how many limits each round found broken."""
    steps = market.steps
    limits, price, gain = Limits.none(point_count=market.point_count), np.zeros(0), market.worth
    if len(steps) <= FEW_STEPS:
        return Guess(limits, wins=gain > 0, in_doubt=np.ones(len(steps), dtype=bool))
    # The band's width is in $/MWh, and at first takes in most steps.
    width, damping = 1.1 * _quantile(np.abs(steps.price), 0.7) + SMALLEST_WIDTH, 0.01
    for _ in range(MOST_ROUNDS):
        band = width * market.share_of_hours
        mw = _demand(steps.mw, gain, band)
        broken = market.broken(mw, known=limits.keys, thorough=False)
        on_round(len(broken))
        limits, price = Limits.join([limits, broken]), np.concatenate([price, np.zeros(len(broken))])
        added_mw = market.loading(limits, mw)
        keep = (price > 0) | limits.nearly_full(added_mw)
        limits, price, spare_mw = limits[keep], price[keep], (limits.room_mw - added_mw)[keep]

        slope = np.where(np.abs(gain) < band, steps.mw / (2 * band), 0)
        move = _newton_move(_curvature(market, limits, slope, damping=damping), spare_mw=spare_mw, price=price)
        dearer = market.cost(limits, move)
        length = _best_length(steps.mw, gain, band, dearer=dearer, room_worth=float(limits.room_mw @ move))
        price, gain = price + length * move, gain - length * dearer
        damping = max(damping * (0.3 if length > 0.6 else 3), 1e-5)

        swing = _quantile(length * np.abs(dearer) / band, 0.99)  # how many bands the prices moved
        narrowest = _width_for_solver(market, gain=gain, price=price)
        if len(limits) > len(market.blocks) * (3 * market.point_count + 100):
            break  # far more than can bind: the guess is not settling
        if swing > 10:
            width *= swing / 10
        elif length > 0.3 and swing < 1:
            if width <= 1.2 * narrowest and swing < 0.4 and len(broken) <= len(limits) * 0.05:
                break
            width = max(NARROWING * width, min(narrowest, width))
    return Guess(limits, wins=gain > 0, in_doubt=np.abs(gain) <= max(width, narrowest) * market.share_of_hours)


def _quantile(values: Floats, share: float) -> float:
    return float(np.quantile(values, share, method="higher"))


def _width_for_solver(market: Submarket, *, gain: Floats, price: Floats) -> float:
    """The narrowest band that leaves the solver a good choice of steps for each priced limit."""
    share = (FEW_STEPS + STEPS_PER_LIMIT * int(np.count_nonzero(price))) / len(gain)
    return _quantile(np.abs(gain) / market.share_of_hours, min(share, 1)) + SMALLEST_WIDTH


def _demand(asked_mw: Floats, gain: Floats, band: Floats) -> Floats:
    return asked_mw * np.clip(0.5 + gain / (2 * band), 0, 1)


def _curvature(market: Submarket, limits: Limits, slope: Floats, *, damping: float) -> Floats:
    """How fast each limit's loading falls as each shadow price rises, if demand has this slope."""
    by_product = np.bincount(market.product_of, slope)
    options = np.flatnonzero(market.products.option & (by_product > 0))
    stride = 1 + len(options) // SAMPLED_OPTIONS
    by_option = market.product_use(limits, options[::stride]) * np.sqrt(stride * by_product[options[::stride]])
    factors = limits.factors - limits.factors.mean(axis=1, keepdims=True)
    by_block = np.zeros((len(market.blocks), market.point_count, len(limits)))
    by_block[np.searchsorted(market.blocks, limits.block), :, np.arange(len(limits))] = factors
    by_injection = by_block.reshape(market.injections.shape[0], len(limits))
    responses = market.injections.multiply(by_product) @ market.injections.T
    curvature = by_option @ by_option.T + by_injection.T @ (responses @ by_injection)
    # Limits that are nearly alike, or that no marginal step uses, would otherwise get wild prices.
    typical = (factors**2).sum(axis=1) * 2 * max(slope.sum(), 1) / len(by_injection)
    return curvature + np.diag(damping * np.maximum(typical, curvature.diagonal()) + 1e-9)


def _newton_move(curvature: Floats, *, spare_mw: Floats, price: Floats) -> Floats:
    """The change of prices that would fill each priced limit and break none, with no price below zero."""
    target = curvature @ price - spare_mw
    priced = (price > 0) | (spare_mw < 0)
    for _ in range(20):
        moved = np.zeros(len(price))
        moved[priced] = np.linalg.solve(curvature[np.ix_(priced, priced)], target[priced])
        before, priced = priced, np.where(priced, moved > 0, curvature @ moved < target)
        if (before == priced).all():
            break
    return np.maximum(moved, 0) - price


def _best_length(asked_mw: Floats, gain: Floats, band: Floats, *, dearer: Floats, room_worth: float) -> float:
    """How much of a move to make: up to where demand, at the move's prices, is worth no more than the room."""
    low, high, length = 1e-4, 1.0, 1.0
    for _ in range(9):
        if _demand(asked_mw, gain - length * dearer, band) @ dearer < room_worth:
            high = length
        elif (low := length) == high:
            break
        length = (low * high) ** 0.5
    return high
