"""The parameters of the prudential methodology (clause 14.19A)."""

from collections.abc import Iterator
from datetime import time
from decimal import Decimal

from pydantic import Field

from market.money import Cents, to_cents
from plan.documents.parts import Choice, Finding, Section

LEAST_USUAL_CONFIDENCE = 95


class Grade(Choice):
    """Long-term credit ratings, best first, on the S&P and Fitch scale with Moody's beside it."""

    AAA = "AAA", "AAA (Aaa)"
    AA_PLUS = "AA+", "AA+ (Aa1)"
    AA = "AA", "AA (Aa2)"
    AA_MINUS = "AA-", "AA− (Aa3)"
    A_PLUS = "A+", "A+ (A1)"
    A = "A", "A (A2)"
    A_MINUS = "A-", "A− (A3)"
    BBB_PLUS = "BBB+", "BBB+ (Baa1)"
    BBB = "BBB", "BBB (Baa2)"
    BBB_MINUS = "BBB-", "BBB− (Baa3)"
    LOWER = "lower", "Below investment grade"

    def is_at_least(self, least: "Grade") -> bool:
        """
        >>> Grade.A.is_at_least(Grade.A_MINUS), Grade.BBB_PLUS.is_at_least(Grade.A_MINUS)
        (True, False)
        """
        return list(Grade).index(self) <= list(Grade).index(least)


class Pricing(Section):
    run_time: time = Field(default=time(18), title="Prices are struck each business day at (New Zealand time)")
    projection_days: int = Field(default=21, title="Spot prices in the projection (trailing days)", ge=1, le=92)
    first_weight_percent: Decimal = Field(
        default=Decimal(5),
        title="Weight of the projection on the first day of method II (%)",
        description="It rises in a straight line to 100% on the last day.",
        ge=0,
        le=100,
        decimal_places=2,
    )
    futures_fresh_days: int = Field(default=7, title="A futures price is used for (days)", ge=1, le=92)
    history_years: int = Field(default=5, title="Spot history for the model and for stress losses (years)", ge=1, le=30)


class Margins(Section):
    percentile: Decimal = Field(
        default=Decimal(99), title="Percentile of adverse moves", ge=50, le=100, decimal_places=2
    )
    move_days: int = Field(default=7, title="A move is measured over (business days)", ge=1, le=30)
    lookback_days: int = Field(default=250, title="Moves are taken from the last (business days)", ge=1, le=750)
    least_moves: int = Field(
        default=60, title="Moves that a product needs before its own history is used", ge=1, le=750
    )
    opening_rate: Decimal = Field(
        default=Decimal("3.00"), title="Margin until there is history ($/MWh)", ge=0, le=1000, decimal_places=2
    )
    least_rate: Decimal = Field(default=Decimal("0.20"), title="Least margin ($/MWh)", ge=0, le=1000, decimal_places=2)


class Cover(Section):
    floor_rate: Decimal = Field(
        default=Decimal("0.10"),
        title="Least security for obligations held ($/MWh)",
        description="It applies after gains have offset losses, so no portfolio of obligations is free to hold.",
        ge=0,
        le=1000,
        decimal_places=2,
    )
    least_rating: Grade = Field(default=Grade.A_MINUS, title="Lowest acceptable credit rating")
    call_days: int = Field(default=2, title="A call must be met within (business days)", ge=1, le=30)
    call_time: time = Field(default=time(16), title="A call must be met by (New Zealand time)")
    limit_days: int = Field(
        default=2, title="Limits go to the FTR manager ahead of an auction (business days)", ge=1, le=30
    )

    @property
    def floor_cents(self) -> Cents:
        return to_cents(self.floor_rate)


class Methodology(Section):
    pricing: Pricing = Field(default=Pricing(), title="Daily settlement prices")
    margins: Margins = Field(default=Margins(), title="Initial margin")
    cover: Cover = Field(default=Cover(), title="Security, calls and limits")


def check_methodology(terms: Methodology) -> Iterator[Finding]:
    """A methodology must allow for how far a value may move before settlement (clause 14.19A(2)).

    >>> [finding.is_error for finding in check_methodology(Methodology().changed(cover={"floor_rate": 0}))]
    [False]
    """
    margins, cover = terms.margins, terms.cover
    if not margins.opening_rate:
        yield Finding("With no opening margin, nothing allows for a new product's value to move.", "14.19A(2)")
    if margins.least_moves > margins.lookback_days:
        yield Finding("A product needs more moves than the look-back holds, so its history would never be used.")
    if margins.least_rate > margins.opening_rate:
        yield Finding("The least margin is above the margin that a product opens with.")
    if margins.percentile < LEAST_USUAL_CONFIDENCE:
        yield Finding(f"A percentile under {LEAST_USUAL_CONFIDENCE} will often be passed.", "14.19A(2)", is_error=False)
    if cover.call_days >= margins.move_days:
        yield Finding("The margin covers no more days than a call takes to fall due.", "14.19A(2)", is_error=False)
    if not cover.floor_rate:
        yield Finding("With no floor, any volume of obligations that shows a gain needs no security.", is_error=False)
    if cover.limit_days < Cover().limit_days:
        yield Finding("Limits sent this late need the FTR manager's agreement.", "13.251(5)", is_error=False)
