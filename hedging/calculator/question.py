"""What a user asks the calculator. Each part refuses values that make no sense, naming the field at fault."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from enum import StrEnum

import numpy as np
from numpy.typing import NDArray

from grid.prices import Generation, Hub
from grid.prices.generation import LARGEST_MW
from grid.prices.series import LARGEST_PRICE
from market.calendar import Calendar
from market.errors import Refusal


class Participant(StrEnum):
    RETAILER = "retailer"
    LARGE_CONSUMER = "large-consumer"
    MERCHANT_GENERATOR = "merchant-generator"
    GENERATOR_RETAILER = "generator-retailer"
    INTERMEDIARY = "intermediary"

    @property
    def label(self) -> str:
        return (self.value if self is Participant.GENERATOR_RETAILER else self.replace("-", " ")).capitalize()

    @property
    def side(self) -> int:
        """1 for those who pay the physical node's price, and −1 for the one who is paid it."""
        return -1 if self is Participant.MERCHANT_GENERATOR else 1

    @property
    def action(self) -> str:
        """What they do at the hedge node."""
        return {Participant.MERCHANT_GENERATOR: "sell", Participant.GENERATOR_RETAILER: "generate"}.get(self, "buy")

    @property
    def has_load(self) -> bool:
        return self not in (Participant.MERCHANT_GENERATOR, Participant.INTERMEDIARY)

    @property
    def ftr_matches_volume(self) -> bool:
        """Whether the FTR is as large as the volume (5-4, 5-5), rather than as large as the contract (5-2, 5-3)."""
        return self in (Participant.GENERATOR_RETAILER, Participant.INTERMEDIARY)


class Method(StrEnum):
    DETERMINISTIC = "deterministic"
    MINVAR = "minvar"


@dataclass(frozen=True, eq=False)
class Profile:
    """A half-hourly volume: parallel arrays with each trading period at most once. `day` holds ordinals."""

    day: NDArray[np.int32]
    period: NDArray[np.int8]
    mw: NDArray[np.float64]


@dataclass(frozen=True)
class Exposure:
    """Load, generation or (for an intermediary) a contract sold, at one node: flat MW, or a profile."""

    node: str
    volume: float | Profile = 1.0

    def __post_init__(self) -> None:
        if not isinstance(self.volume, Profile):
            _check(self.volume, 0.001, LARGEST_MW, what=f"The volume at {self.node}, in MW,", field="volume")

    @property
    def mean_mw(self) -> float:
        return float(self.volume.mw.mean()) if isinstance(self.volume, Profile) else self.volume


@dataclass(frozen=True)
class Futures:
    """A futures price in $/MWh, and the node at which it is quoted."""

    node: str
    price: float

    def __post_init__(self) -> None:
        _check(self.price, -LARGEST_PRICE, LARGEST_PRICE, what=f"The futures price at {self.node}", field="futures")


@dataclass(frozen=True, kw_only=True)
class FtrTerms:
    """The hubs near each end of the exposure. The calculator works out which is the source."""

    physical_hub: str
    hedge_hub: str
    price: float | None = None  # $/MWh paid for the obligation; by default its fair price
    month: date | None = None  # the month to value; by default as many hours as were analysed
    discount_rate: float = 0.0  # a year, compounded continuously: 0.05 is 5%
    years_to_settlement: float = 0.0
    loss_factor: float | None = None  # asks for the loss-adjusted form
    physical_futures: Futures | None = None
    hedge_futures: Futures | None = None

    def __post_init__(self) -> None:
        _check(self.price, -LARGEST_PRICE, LARGEST_PRICE, what="The FTR's price", field="price")
        _check(self.discount_rate, -0.1, 1, what="The discount rate (0.05 is 5% a year)", field="discount_rate")
        _check(self.years_to_settlement, 0, 30, what="The years to settlement", field="years_to_settlement")
        _check(self.loss_factor, 0.5, 2, what="The FTR's loss factor", field="loss_factor")
        if (self.physical_futures is None) != (self.hedge_futures is None):
            raise Refusal("A basis swap needs a futures price at each end: give both, or neither.", field="futures")


@dataclass(frozen=True, kw_only=True)
class Question:
    """Any node may be a node code, three letters for a 220 kV node, or the name of one of `hubs`."""

    exposures: tuple[Exposure, ...]
    hedge_node: str  # for a generator-retailer, where it generates
    participant: Participant = Participant.RETAILER
    method: Method = Method.DETERMINISTIC
    ftr: FtrTerms | None = None
    local_loss_factor: float = 1.0  # α: energy bought at the node for each unit metered
    strike_price: float | None = None  # by default the hedge node's average price (7-20)
    start_date: date | None = None
    end_date: date | None = None  # the day after the last to analyse
    hubs: Mapping[str, Hub] = field(default_factory=dict)
    generation: Generation | None = None
    calendar: Calendar = field(default_factory=Calendar)

    def __post_init__(self) -> None:
        if not self.exposures:
            raise Refusal("Name at least one physical node.", field="exposures")
        _check(self.local_loss_factor, 0.5, 2, what="The local loss factor", field="local_loss_factor")
        _check(self.strike_price, -LARGEST_PRICE, LARGEST_PRICE, what="The strike price", field="strike_price")
        if self.local_loss_factor != 1 and not self.participant.has_load:
            raise Refusal(
                "A local loss factor applies to metered load, so not to a merchant generator or an intermediary.",
                field="local_loss_factor",
            )
        if self.start_date and self.end_date and self.end_date <= self.start_date:
            raise Refusal("The last day to analyse is before the first.", field="end_date")


def _check(value: float | None, lowest: float, highest: float, *, what: str, field: str) -> None:
    if value is not None and not lowest <= value <= highest:  # NaN fails this too
        raise Refusal(f"{what} must be a number from {lowest:,} to {highest:,}.", field=field)
