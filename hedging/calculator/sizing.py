"""How much to hold at the hedge node and in the FTR, for each kind of participant."""

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from hedging.calculator import equations
from hedging.calculator.answer import Position, Sizing
from hedging.calculator.question import Method, Participant
from hedging.calculator.sample import Floats
from market.errors import Refusal
from market.money import LOTS_PER_MW, round_half_away


@dataclass(frozen=True, eq=False)
class Book:
    """An exposure and what is to hedge it, in each period, signed as a buyer at the physical node sees them."""

    participant: Participant
    volumes_mw: Floats  # a row for each physical node
    prices: Floats  # likewise
    hedge_node: str
    hedge_price: Floats
    spread: Floats | None = None  # H_B − H_A, if there is an FTR

    @property
    def mean_mw(self) -> float:
        return float(self.volumes_mw.sum(axis=0).mean())

    @property
    def cost(self) -> Floats:
        """Σ q × S over the nodes, in dollars an hour."""
        return (self.volumes_mw * self.prices).sum(axis=0)

    @property
    def surprise(self) -> Floats:
        """The cost, less what the same volumes cost at average prices: a volume known in advance is no risk."""
        return (self.volumes_mw * (self.prices - self.prices.mean(axis=1, keepdims=True))).sum(axis=0)

    def during(self, mask: NDArray[np.bool_]) -> "Book":
        return replace(
            self,
            volumes_mw=self.volumes_mw[:, mask],
            prices=self.prices[:, mask],
            hedge_price=self.hedge_price[mask],
            spread=None if self.spread is None else self.spread[mask],
        )


def size(book: Book) -> Sizing:
    """Without an FTR, cases 1 to 4. With one, 5-2 to 5-5 and cases 5 to 7."""
    instrument, what, covered = book.hedge_price, f"price at {book.hedge_node}", np.zeros(1)
    if book.spread is not None and book.participant.ftr_matches_volume:
        covered = book.mean_mw * book.spread
    elif book.spread is not None:
        instrument, what = instrument + book.spread, f"{what} plus the difference between the hubs"
    if book.mean_mw < equations.NEGLIGIBLE:
        raise Refusal("The volume is zero in every trading period that has prices, so there is nothing to hedge.")
    if round(instrument.mean(), 2) <= 0:
        raise Refusal(
            f"The {what} averages {instrument.mean():z,.2f} $/MWh. A hedge ratio divides by that average, so it means "
            "nothing when that is zero or negative: choose other dates or another node."
        )
    if equations.is_constant(instrument):
        raise Refusal(
            f"The {what} is constant, at {instrument[0]:,.2f} $/MWh. It has no variance, so it offsets no risk and "
            "there is no minimum-variance ratio: choose other dates or another node."
        )
    deterministic = equations.deterministic_quantity(exposure=book.cost - covered, instrument=instrument)
    minvar = equations.minvar_quantity(exposure=book.surprise - covered, instrument=instrument)
    return Sizing(
        deterministic_mw=deterministic,
        minvar_mw=minvar,
        deterministic_ratio=deterministic / book.mean_mw,
        minvar_ratio=minvar / book.mean_mw,
        ratios_disagree=equations.ratios_disagree(deterministic=deterministic, minvar=minvar),
    )


def recommend(book: Book, *, method: Method) -> Position:
    """The method's quantity, and the FTR to the nearest lot. A negative quantity would be a bet, so it becomes none."""
    sizing = size(book)
    contract_mw = max(sizing.minvar_mw if method is Method.MINVAR else sizing.deterministic_mw, 0.0)
    if book.spread is None:
        return Position(contract_mw, 0)
    ftr_mw = book.mean_mw if book.participant.ftr_matches_volume else contract_mw
    return Position(contract_mw, round_half_away(Fraction(f"{ftr_mw:.6f}") * LOTS_PER_MW))


def baseload_and_peak(book: Book, *, peak: NDArray[np.bool_], method: Method) -> tuple[Position, Position] | None:
    """Size peak and off-peak periods apart (section 5.6). There is no off-peak product, so peak must need more."""
    if peak.all() or not peak.any():
        return None
    base, top = (_need(book.during(mask), method) for mask in (~peak, peak))
    if base is None or top is None:
        return None
    extra = Position(max(top.contract_mw - base.contract_mw, 0.0), max(top.ftr_lots - base.ftr_lots, 0))
    return (base, extra) if extra.ftr_lots or extra.contract_mw >= 1 / LOTS_PER_MW else None


def _need(book: Book, method: Method) -> Position | None:
    if not book.volumes_mw.any():
        return Position(0.0, 0)
    try:
        return recommend(book, method=method)
    except Refusal:  # these periods' prices give no ratio, though the whole time's do
        return None
