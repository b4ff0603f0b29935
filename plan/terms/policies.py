"""The plan's single settings, section by section."""

from datetime import time
from decimal import Decimal

from pydantic import Field

from market.calendar import PEAK_PERIODS
from market.money import LOTS_PER_MW, Cents, Lots, to_cents
from market.products import HedgeType, Shape
from plan.documents.parts import Choice, Section
from plan.terms.series import ClockTime, MonthsAhead


class BipolePolicy(Choice):
    ZERO_CAPACITY = "A", "A: offer no HVDC capacity"
    LIMITED_CAPACITY = "B", "B: offer limited HVDC capacity"
    SETTLEMENT_ADJUSTMENT = "C", "C: leave outage periods out of settlement"


class Solver(Choice):
    CBC = "cbc", "CBC"
    HIGHS = "highs", "HiGHS"


class ReleaseRule(Choice):
    SETTLED = "settled", "All the auction's months are settled"
    PUBLISHED = "published", "The result is published"


class LceBasis(Choice):
    SCHEDULE = "schedule", "The amount that Schedule 14.6 gives"
    ALL = "all", "All of the loss and constraint excess"


class Products(Section):
    hedge_types: tuple[HedgeType, ...] = Field(default=tuple(HedgeType), title="Types of FTR")
    shapes: tuple[Shape, ...] = Field(default=(Shape.BASELOAD,), title="Shapes")
    first_peak_period: int = Field(
        default=PEAK_PERIODS[0],
        title="First peak trading period",
        description="Peak is on business days only.",
        ge=1,
        le=48,
    )
    last_peak_period: int = Field(default=PEAK_PERIODS[-1], title="Last peak trading period", ge=1, le=48)

    @property
    def peak_periods(self) -> range:
        return range(self.first_peak_period, self.last_peak_period + 1)


class Capacity(Section):
    horizon_months: MonthsAhead = Field(
        default=26, title="Rolling horizon (months)", description="No auction offers a month further ahead than this."
    )
    announce_months: int = Field(
        default=2,
        title="Auctions are announced (months ahead)",
        description="Grid owners' forecasts are due one month before each auction.",
        ge=2,
        le=12,
    )
    outage_allowance_percent: Decimal = Field(
        default=Decimal(10),
        title="Outage allowance (%)",
        description="Held back from every limit for unplanned outages. Planned outages are modelled one by one.",
        ge=0,
        lt=100,
        decimal_places=2,
    )


class Bipole(Section):
    policy: BipolePolicy = Field(default=BipolePolicy.ZERO_CAPACITY, title="Policy")
    threshold_hours: int = Field(
        default=8,
        title="Planned outages count when longer than (hours)",
        description="For policies A and B. Policy C takes in outages of any length.",
        ge=0,
        le=744,
    )
    limited_mw: int = Field(default=100, title="HVDC capacity under policy B (MW)", ge=0, le=10_000)

    def hvdc_limit_mw(self, *, longest_outage_hours: float) -> int | None:
        """The most HVDC capacity on offer in a month with a planned bipole outage, or None for no special limit.

        >>> [Bipole(policy=policy).hvdc_limit_mw(longest_outage_hours=8.5) for policy in "ABC"]
        [0, 100, None]
        >>> Bipole().hvdc_limit_mw(longest_outage_hours=8) is None
        True
        """
        if self.adjusts_settlement or longest_outage_hours <= self.threshold_hours:
            return None
        return self.limited_mw if self.policy is BipolePolicy.LIMITED_CAPACITY else 0

    @property
    def adjusts_settlement(self) -> bool:
        return self.policy is BipolePolicy.SETTLEMENT_ADJUSTMENT


class AuctionRules(Section):
    solver: Solver = Field(default=Solver.CBC, title="Solver")
    time_limit_seconds: int = Field(default=3600, title="Time limit for clearing (seconds)", ge=10, le=86_400)
    price_limit: Decimal = Field(
        default=Decimal(10_000),
        title="Price limit ($/MWh)",
        description="No bid's price may be further from zero than this.",
        gt=0,
        le=100_000,
        decimal_places=2,
    )
    largest_bid_mw: Decimal = Field(default=Decimal(2000), title="Largest bid (MW)", gt=0, le=100_000, decimal_places=1)
    most_bids: int = Field(default=10_000, title="Most bids from one participant in an auction", ge=1, le=1_000_000)
    results_business_days: int = Field(default=1, title="Results are due (business days after the close)", ge=0, le=5)
    release_rule: ReleaseRule = Field(default=ReleaseRule.SETTLED, title="Bids are released without names once")
    release_delay_days: int = Field(default=0, title="Further delay before that release (days)", ge=0, le=3660)

    @property
    def price_limit_cents(self) -> Cents:
        return to_cents(self.price_limit)

    @property
    def largest_bid_lots(self) -> Lots:
        return int(self.largest_bid_mw * LOTS_PER_MW)


class Assignments(Section):
    expiry_days: int = Field(
        default=14,
        title="An assignment expires after (days)",
        description="Counted from when it is proposed, unless it has been registered by then.",
        ge=1,
        le=366,
    )


class Lce(Section):
    basis: LceBasis = Field(default=LceBasis.SCHEDULE, title="Retained to pay FTRs")
    full_block_tolerance_mw: Decimal = Field(
        default=Decimal("0.0005"), title="A loss block is full within (MW)", ge=0, le=1, decimal_places=6
    )


class Settlement(Section):
    invoice_business_day: int = Field(default=9, title="Invoices go out on business day", ge=8, le=15)
    payment_day: int = Field(
        default=20,
        title="Payment day of the month",
        description="In the month after the FTR's, or the next business day.",
        ge=1,
        le=28,
    )
    payers_time: ClockTime = Field(default=time(13), title="Payers pay by")
    payees_time: ClockTime = Field(default=time(16), title="Payees are paid by")
