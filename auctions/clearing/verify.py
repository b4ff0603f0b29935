"""Check any program's result against its case, without solving anything."""

from collections.abc import Callable, Iterator, Sequence
from operator import itemgetter
from typing import Any

import numpy as np

from auctions.clearing.case import Case
from auctions.clearing.layout import Layout
from auctions.clearing.proof.awards import quantity_faults, row_faults
from auctions.clearing.proof.certificate import Certificate, describe_limit, unknown_limits
from auctions.clearing.proof.faults import (
    FLOW_TOLERANCE_MW,
    GAP_TOLERANCE,
    PRICE_TOLERANCE,
    QUANTITY_TOLERANCE_MW,
    ROUNDING_ALLOWANCE,
    Check,
    Fault,
    faults_where,
)
from auctions.clearing.proof.feasibility import worst_overloads
from auctions.clearing.proof.lists import left_out_faults, price_list_faults
from auctions.clearing.result import Result
from auctions.clearing.validation import checked_layout
from grid.network.shift_factors import Flags, Floats
from market.money import LOTS_PER_MW

# Far above any real figure, and small enough that no product or sum of them overflows.
LARGEST_NUMBER = 1e30
SHORT_BIDS_TRIED = 8


def verify(case: Case, result: Result) -> list[Fault]:
    """Everything that is wrong with a result. With no faults, it is feasible and optimal, and its figures agree.

    Raises BadInput if the case itself is unfit.
    """
    return find_faults(checked_layout(case), result)


def find_faults(layout: Layout, result: Result, *, tick: Callable[[], None] = lambda: None) -> list[Fault]:
    numbers = [bid.number for bid in layout.case.bids]
    faults = [*row_faults(numbers, result.awards), *unknown_limits(layout, result.binding), *_non_numbers(result)]
    if faults:
        return faults
    audit = _Audit(layout, result, tick)
    return [
        *quantity_faults(layout, optimal_mw=audit.optimal_mw, awarded_mw=audit.awarded_mw),
        *audit.feasibility(),
        *audit.certificate.row_faults(optimal_mw=audit.optimal_mw, awarded_mw=audit.awarded_mw),
        *audit.optimality(),
        *audit.prices(),
        *audit.rounding(),
        *audit.summary(),
        *(() if result.prices is None else price_list_faults(layout, audit.certificate, result.prices)),
        *(() if result.left_out is None else left_out_faults(layout, result.left_out)),
    ]


def _figures(rows: Sequence[tuple[Any, ...]]) -> Floats:
    """The last three columns."""
    return np.array([np.fromiter(map(itemgetter(column), rows), float) for column in (-3, -2, -1)])


def _non_numbers(result: Result) -> Iterator[Fault]:
    def unusable(rows: Sequence[tuple[Any, ...]]) -> Flags:
        return ~(np.abs(_figures(rows)).max(axis=0) < LARGEST_NUMBER)

    awards, binding, cause = result.awards, result.binding, "has a figure that is not a usable number"
    yield from faults_where(Check.NUMBERS, unusable(awards), lambda at: f"bid {awards[at].bid} {cause}")
    yield from faults_where(Check.NUMBERS, unusable(binding), lambda at: f"the limit on {binding[at].element} {cause}")
    summary = [(result.value, result.awarded_value, result.revenue)]
    yield from faults_where(Check.NUMBERS, unusable(summary), lambda _: f"the summary {cause}")


class _Audit:
    """A result whose rows match the case, and the checks that need the grid."""

    def __init__(self, layout: Layout, result: Result, tick: Callable[[], None]) -> None:
        self._layout, self._result, self._tick = layout, result, tick
        self._bids = bids = layout.bids
        by_bid = {award.bid: award for award in result.awards}
        in_order = [by_bid[bid.number] for bid in layout.case.bids]
        self.optimal_mw, self.awarded_mw, self._published_price = _figures(in_order)
        self.certificate = Certificate(layout, result.binding)
        self._price = self.certificate.prices(bids)
        self._signed_hours = bids.sign * layout.term_hours[bids.term]
        self._value = self._dollars(self.optimal_mw, bids.price)
        self._awarded_value = self._dollars(self.awarded_mw, bids.price)

    def feasibility(self) -> Iterator[Fault]:
        awards = self.optimal_mw, self.awarded_mw
        overloads = worst_overloads(self._layout, awards, over_mw=FLOW_TOLERANCE_MW, tick=self._tick)
        for kind, worst in zip(("optimal", "awarded"), overloads, strict=True):
            if worst:
                limit = describe_limit(
                    block=worst.block, element=worst.element, contingency=worst.contingency, direction=worst.direction
                )
                yield Fault(Check.FEASIBILITY, f"the {kind} quantities overload {limit} by {worst.mw:.4f} MW")

    def optimality(self) -> Iterator[Fault]:
        binding = self._result.binding
        negative = [row.shadow_price < -1e-9 for row in binding]
        yield from faults_where(
            Check.OPTIMALITY, negative, lambda at: f"{binding[at].element} has a negative shadow price"
        )
        bound = self.certificate.bound(self._price)
        if bound - self._value > GAP_TOLERANCE * abs(bound) + 1e-5:
            message = (
                f"the value of {self._value:,.2f} is short of the bound of {bound:,.2f} that the shadow prices give"
            )
            yield Fault(Check.OPTIMALITY, message)

    def prices(self) -> Iterator[Fault]:
        bids, price, published = self._layout.case.bids, self._price, self._published_price
        yield from faults_where(
            Check.PRICES,
            np.abs(published - price) > PRICE_TOLERANCE,
            lambda at: f"bid {bids[at].number} clears at {published[at]}, and the shadow prices give {price[at]:.4f}",
        )
        yield from faults_where(
            Check.PRICES,
            (self._bids.sign * (price - self._bids.price) > PRICE_TOLERANCE)
            & (self.awarded_mw > QUANTITY_TOLERANCE_MW),
            lambda at: f"bid {bids[at].number} won at {price[at]:.4f}, which is worse than its own {bids[at].price}",
        )

    def rounding(self) -> Iterator[Fault]:
        """In a tiny auction one lot may be more than the allowance, and where a limit has no room either way, whole
        lots may fit badly. So a larger loss is a fault only if it is plainly needless: a lot that was cut would fit."""
        lost = self._value - self._awarded_value
        if lost <= ROUNDING_ALLOWANCE * abs(self._value):
            return
        lot_mw, short_mw = 1 / LOTS_PER_MW, self.optimal_mw - self.awarded_mw
        forgone = self._signed_hours * self._bids.price * short_mw * (short_mw >= lot_mw - 1e-9)
        tried = [at for at in np.argsort(-forgone)[:SHORT_BIDS_TRIED] if forgone[at] > 0]
        trials = [self.awarded_mw + lot_mw * (np.arange(len(short_mw)) == at) for at in tried]
        overloads = worst_overloads(self._layout, trials, over_mw=1e-9, tick=self._tick) if trials else []
        if fitting := [at for at, overload in zip(tried, overloads, strict=True) if overload is None]:
            number = self._layout.case.bids[fitting[0]].number
            yield Fault(Check.ROUNDING, f"whole lots lose {lost:,.2f} of the value, yet bid {number} has room for more")

    def summary(self) -> Iterator[Fault]:
        """Revenue may be costed at the published prices, or at exact ones, or at each block's own price in cents."""
        result = self._result
        prices = self._published_price, self._price, self.certificate.prices(self._bids, round_each_block=True)
        for name, stated, accepted in (
            ("value", result.value, [self._value]),
            ("awarded_value", result.awarded_value, [self._awarded_value]),
            ("revenue", result.revenue, [self._dollars(self.awarded_mw, price) for price in prices]),
        ):
            # Another program may round each award's amount to the cent before it adds them up.
            tolerance = 0.005 + 0.005 * np.sqrt(np.count_nonzero(self.awarded_mw)) + 1e-10 * abs(accepted[0])
            if all(abs(stated - figure) > tolerance for figure in accepted):
                yield Fault(
                    Check.SUMMARY, f"{name} is given as {stated:,.2f}, and the awards make it {accepted[0]:,.2f}"
                )

    def _dollars(self, mw: Floats, price: Floats) -> float:
        return float((self._signed_hours * price) @ mw)
