"""Exposure and the security that it requires (clauses 14.19(da) and (db))."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from market.money import Cents, Lots, round_half_away
from market.products import Product
from prudential.risk.marks import LOT_PERIODS_PER_MWH, PER_CENT, Mark, Marks


class Position(NamedTuple):
    """A holding. A cost of None is one that the register does not know."""

    holding_id: int
    product: Product
    lots: Lots
    cost_cents: Cents | None


class Line(NamedTuple):
    """A holding as a statement shows it: exposure = cost − value + margin."""

    holding_id: int
    product: Product
    lots: Lots
    cost_cents: Cents | None
    value_cents: Cents
    margin_cents: Cents
    exposure_cents: Cents
    mark: Mark


@dataclass(frozen=True)
class Risk:
    """What a requirement is worked from. Risks add up; requirements do not, because of the floor."""

    exposure_cents: Cents = 0
    obligation_volume: int = 0  # lots × half hours
    due_cents: Cents = 0  # owed whatever prices do, so never offset by a gain

    def __add__(self, other: "Risk") -> "Risk":
        return Risk(
            self.exposure_cents + other.exposure_cents,
            self.obligation_volume + other.obligation_volume,
            self.due_cents + other.due_cents,
        )


def value_holding(position: Position, *, mark: Mark) -> Line:
    """Exposure = acquisition cost − price × MWh + margin × MWh not yet priced. An option's is at most its cost.

    10 MW for 744 hours, bought at $5, priced at $4 with a margin of $3:

    >>> mark = Mark(price=400_000_000, margin_cents=300, periods=1488, unpriced_periods=1488, is_option=False)
    >>> line = value_holding(Position(1, None, 100, 3_720_000), mark=mark)
    >>> line.value_cents, line.margin_cents, line.exposure_cents
    (2976000, 2232000, 2976000)

    A holding whose cost is not known shows neither gain nor loss. One with no price is worth nothing, unless its
    holder is paid to take it: that payment is no gain until a price says so.
    """
    holding_id, product, lots, cost_cents = position
    value_cents = round_half_away(lots * mark.lot_value, PER_CENT)
    margin_cents = value_cents - round_half_away(lots * mark.lot_cover, PER_CENT)
    if mark.price is None and cost_cents is not None and cost_cents < 0 and lots and not mark.is_option:
        value_cents = cost_cents
    loss_cents = 0 if cost_cents is None else cost_cents - value_cents
    return Line(holding_id, product, lots, cost_cents, value_cents, margin_cents, loss_cents + margin_cents, mark)


def value_holdings(positions: Iterable[Position], *, marks: Marks) -> list[Line]:
    return [value_holding(position, mark=marks[position.product]) for position in positions]


def portfolio_risk(lines: Iterable[Line]) -> Risk:
    exposure_cents = volume = 0
    for line in lines:
        exposure_cents += line.exposure_cents
        volume += 0 if line.mark.is_option else line.lots * line.mark.periods
    return Risk(exposure_cents, volume)


def floor_cents(*, obligation_volume: int, rate_cents: Cents) -> Cents:
    return round_half_away(obligation_volume * rate_cents, LOT_PERIODS_PER_MWH)


def requirement_cents(risk: Risk, *, floor_rate_cents: Cents) -> Cents:
    """The portfolio's exposure, but no less than the floor on its obligations, and then all that is due.

    A gain of $50,000 on 7,440 MWh of obligations still needs $744, and does not pay a $100 invoice:

    >>> requirement_cents(Risk(-5_000_000, 7440 * LOT_PERIODS_PER_MWH, 10_000), floor_rate_cents=10)
    84400
    """
    floor = floor_cents(obligation_volume=risk.obligation_volume, rate_cents=floor_rate_cents)
    return max(risk.exposure_cents, floor) + risk.due_cents
