"""Initial margin: how far a product's value may fall before a defaulter's position can be closed (clause 14.19A(2))."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from market.money import to_cents
from prudential.methodology import Margins
from prudential.pricing.catalogue import Catalogue
from prudential.pricing.packing import Floats, pack, unpack, whole
from prudential.pricing.sheet import CENT, Figures

Marks = NDArray[np.float32]  # whole cents are exact in it up to $167,000 per MWh


@dataclass(frozen=True, eq=False)
class Trail:
    """The little of each day that margins, charts and the back-test need, as arrays of [day, product], oldest first."""

    price_cents: Marks
    cover_cents: Marks  # the margin, spread over all of the product's MWh
    still_days: Marks

    @classmethod
    def join(cls, days: Sequence[tuple[Catalogue, bytes]], *, catalogue: Catalogue) -> "Trail":
        """From each day's own catalogue and `pack_trail`."""
        runs = [
            catalogue.align(np.stack([unpack_trail(packed) for _, packed in run], axis=1), made_for=own)
            for own, run in groupby(days, key=lambda day: day[0])
        ]
        return cls(*np.concatenate([np.empty((3, 0, len(catalogue)), np.float32), *runs], axis=1))


def pack_trail(figures: Figures) -> bytes:
    cover_cents = figures.margin_cents * (1 - figures.priced_periods / np.maximum(figures.periods, 1))
    return pack(np.array([whole(figures.price / CENT), whole(cover_cents), figures.still_days]), dtype="<f4")


@lru_cache(maxsize=800)
def unpack_trail(packed: bytes) -> Marks:
    return unpack(packed, dtype="<f4", rows=3)


def falls(*, price_cents: NDArray, still_days: NDArray, move_days: int) -> NDArray:
    """How far each price fell in the `move_days` after each day: a fall is what is adverse to a holder.

    A price that was stale throughout says nothing about risk, and gives NaN, not a move of zero.

    >>> prices, still = np.array([500., 450, 420, 420, 420]), np.array([0, 0, 0, 1, 2])
    >>> falls(price_cents=prices, still_days=still, move_days=2).tolist()
    [80.0, 30.0, nan]
    """
    fall = price_cents[:-move_days] - price_cents[move_days:]
    fall[still_days[move_days:] >= move_days] = np.nan
    return fall


def initial_margins(*, fall_cents: NDArray, terms: Margins) -> Floats:
    """Each product's percentile of falls, by nearest rank, or the opening rate while it has too few.

    >>> hundred = np.arange(1.0, 101)[:, None]
    >>> initial_margins(fall_cents=hundred, terms=Margins()).tolist()
    [99.0]
    >>> initial_margins(fall_cents=hundred[:59], terms=Margins()).tolist()
    [300.0]
    """
    margin_cents = np.full(fall_cents.shape[1], float(to_cents(terms.opening_rate)))
    counts = (~np.isnan(fall_cents)).sum(axis=0)
    enough = np.flatnonzero(counts >= terms.least_moves)
    ranked = np.sort(fall_cents.T[enough], axis=1)  # NaN goes last
    numerator, denominator = terms.percentile.as_integer_ratio()
    ranks = -(-counts[enough] * numerator // (denominator * 100))
    margin_cents[enough] = np.maximum(ranked[np.arange(len(enough)), ranks - 1], to_cents(terms.least_rate))
    return margin_cents


@dataclass(frozen=True, eq=False)
class BackTest:
    """For each product: the days tested, those on which the margin fell short, and the most that it fell short by."""

    days: NDArray[np.int_]
    exceeded: NDArray[np.int_]
    worst_excess_cents: NDArray[np.int_]


def back_test(trail: Trail, *, move_days: int) -> BackTest:
    """Set each day's margin, as it was published, against the fall that followed it."""
    fall_cents = falls(price_cents=trail.price_cents, still_days=trail.still_days, move_days=move_days)
    cover_cents = trail.cover_cents[:-move_days]
    is_tested = ~np.isnan(fall_cents) & ((cover_cents > 0) | (fall_cents != 0))  # a fully priced month tests nothing
    excess_cents = np.where(is_tested, fall_cents - cover_cents, 0).astype(np.int64)
    return BackTest(is_tested.sum(axis=0), (excess_cents > 0).sum(axis=0), excess_cents.max(axis=0, initial=0))
