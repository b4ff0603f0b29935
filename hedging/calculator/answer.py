"""What the calculator gives back. Prices are in $/MWh, and no figure is ever NaN or infinite."""

from dataclasses import dataclass
from datetime import date
from enum import StrEnum

import numpy as np
from numpy.typing import NDArray

from hedging.calculator.question import Method, Participant
from market.money import Cents, Lots
from market.products import HedgeType


@dataclass(frozen=True)
class NodeFactors:
    """One physical node against the hedge node. `mean_mw` includes local losses."""

    node: str
    mean_mw: float
    mean_price: float
    average_location_factor: float
    deterministic_ratio: float
    minvar_ratio: float


@dataclass(frozen=True)
class Sizing:
    """The quantity at the hedge node by each method. A ratio is that quantity over the mean volume."""

    deterministic_mw: float
    minvar_mw: float
    deterministic_ratio: float
    minvar_ratio: float
    ratios_disagree: bool


@dataclass(frozen=True)
class Position:
    """What to hold in one shape: MW at the hedge node, and lots of the FTR."""

    contract_mw: float
    ftr_lots: Lots


@dataclass(frozen=True)
class Mix:
    """Baseload for the off-peak need, and peak on top. `better` says that it leaves less risk than baseload alone."""

    baseload: Position
    peak: Position
    peak_ftr_price: float | None
    better: bool


@dataclass(frozen=True)
class Valuation:
    """One type of FTR, in the recommended lots, over `Ftr.hours`."""

    fair_price: float
    fair_price_cents: Cents  # as a bid states it
    expected_payout_cents: Cents
    present_value_cents: Cents


@dataclass(frozen=True)
class BasisSwap:
    """The futures that pay what the obligation does."""

    implied_price: float
    buy_node: str
    buy_mw: float
    sell_node: str
    sell_mw: float
    cost_cents: Cents


@dataclass(frozen=True)
class LossAdjusted:
    """The form that pays sink − loss factor × source, for comparison: this market does not sell it."""

    loss_factor: float
    fair_price: float
    expected_payout_cents: Cents
    sizing: Sizing


@dataclass(frozen=True)
class Ftr:
    """The FTR to bid for. `sizing` is the quantity at the hedge node when it is held."""

    source: str
    sink: str
    hedge_type: HedgeType
    lots: Lots
    sizing: Sizing
    hours: float
    obligation: Valuation
    option: Valuation
    net_present_value_cents: Cents | None  # of the obligation, if its price was given
    reversed_share: float  # of periods, in which an obligation's holder pays
    type_advice: str
    basis_swap: BasisSwap | None
    loss_adjusted: LossAdjusted | None

    @property
    def recommended(self) -> Valuation:
        return self.option if self.hedge_type is HedgeType.OPTION else self.obligation


class Strategy(StrEnum):
    UNHEDGED = "unhedged"
    CONTRACT = "contract"
    OBLIGATION = "obligation"
    OPTION = "option"
    MIX = "mix"

    @property
    def label(self) -> str:
        return {
            Strategy.UNHEDGED: "Unhedged",
            Strategy.CONTRACT: "Hedge node alone",
            Strategy.OBLIGATION: "With obligation FTR",
            Strategy.OPTION: "With option FTR",
            Strategy.MIX: "Baseload and peak",
        }[self]


@dataclass(frozen=True)
class Effectiveness:
    """How much of each dollar that the exposure moves is offset by the hedge: 1 is 100%."""

    offset: float
    within_band: bool
    variance_reduction: float
    months_outside_band: tuple[date, ...]


@dataclass(frozen=True, eq=False)
class Outcome:
    """One strategy's cash flow. Money received is positive."""

    strategy: Strategy
    total_cents: Cents
    worst_day_cents: Cents
    risk_cents: Cents  # the standard deviation, in a half hour, of what prices add to the cash flow
    effectiveness: Effectiveness | None  # None if there is no hedge, or nothing moved
    daily_cents: tuple[Cents, ...]  # one for each of `BackTest.dates`
    period_cents: NDArray[np.int64]  # one for each of `BackTest.day` and `BackTest.period`


@dataclass(frozen=True, eq=False)
class BackTest:
    dates: tuple[date, ...]
    day: NDArray[np.int32]
    period: NDArray[np.int8]
    outcomes: tuple[Outcome, ...]

    def of(self, strategy: Strategy) -> Outcome:
        return {outcome.strategy: outcome for outcome in self.outcomes}[strategy]


@dataclass(frozen=True)
class Answer:
    """`sizing` is without an FTR. `position` is the recommendation: by `method`, with the FTR if there is one."""

    participant: Participant
    method: Method
    hedge_node: str
    hedge_node_mean_price: float
    first_date: date
    last_date: date
    periods: int
    mean_mw: float
    average_location_factor: float
    nodes: tuple[NodeFactors, ...]
    sizing: Sizing
    action: str  # buy, sell or generate
    position: Position
    mix: Mix | None  # None unless peak periods need more than the rest
    ftr: Ftr | None
    back_test: BackTest
    warnings: tuple[str, ...]
