"""Settling one month's FTRs as if a past month's prices and LCE came again."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from statistics import fmean
from typing import NamedTuple

from market.money import Cents
from market.products import HedgeType, Shape
from settlement.calculation.scaling import settle

CONFIDENCE = 0.95


class Kind(NamedTuple):
    """A product without its dates."""

    shape: Shape
    hedge_type: HedgeType
    source: str
    sink: str


@dataclass(frozen=True)
class Past:
    """`rates` are what each kind paid, in $/MWh. `hvdc_cents` is the part of the retained LCE that the link earned."""

    month: date
    hours: float
    rates: Mapping[Kind, float]
    lce_cents: Cents
    hvdc_cents: Cents


class Stake(NamedTuple):
    """FTRs of one kind. Those with no cost, being new or of unknown cost, are priced from history."""

    kind: Kind
    mwh: float
    cost_cents: Cents | None = None


@dataclass(frozen=True)
class Separation:
    """A bipole outage for `share` of the month, in which the North Island is dearer by `gap` $/MWh."""

    share: float = 0.0
    gap: float = 0.0
    north: Collection[str] = field(default_factory=frozenset)
    is_excluded: bool = False  # option C

    def rate(self, kind: Kind, usual: float, *, gap: float) -> float:
        """An inter-island FTR pays the gap during the outage, or under option C nothing.

        >>> kind = Kind(Shape.BASELOAD, HedgeType.OBLIGATION, "BEN", "OTA")
        >>> [Separation(0.25, 100, {"OTA"}, excluded).rate(kind, 8, gap=100) for excluded in (False, True)]
        [31.0, 6.0]
        """
        if not (northward := (kind.sink in self.north) - (kind.source in self.north)):
            return usual
        during = 0 if self.is_excluded else northward * gap
        return (1 - self.share) * usual + self.share * (
            max(during, 0) if kind.hedge_type is HedgeType.OPTION else during
        )


class Replay(NamedTuple):
    month: date
    lce_cents: Cents
    available_cents: Cents
    required_cents: Cents

    @property
    def shortfall_cents(self) -> Cents:
        return max(self.required_cents - self.available_cents, 0)

    @property
    def paid_share(self) -> float:
        return self.available_cents / self.required_cents if self.shortfall_cents else 1.0


def replay(
    stakes: Iterable[Stake], *, history: Sequence[Past], hours: float, separation: Separation, price_share: float
) -> list[Replay]:
    """Clause 14.47A(4), once for each past month, with its LCE stretched to `hours`.

    A price is `price_share` of the kind's average in the *other* months, as bidders cannot know the one that comes.
    """
    stakes, replays = list(stakes), []
    for past in history:
        nets = {}
        for number, (kind, mwh, cost_cents) in enumerate(stakes):
            if cost_cents is None:
                expected = fmean(other.rates[kind] for other in history if other is not past)
                expected = separation.rate(kind, expected, gap=0) if separation.is_excluded else expected
                cost_cents = round(100 * mwh * price_share * expected)
            nets[number] = round(100 * mwh * separation.rate(kind, past.rates[kind], gap=separation.gap)) - cost_cents
        lce_cents = round((past.lce_cents - separation.share * past.hvdc_cents) * hours / past.hours)
        outcome = settle(nets=nets, funds_cents=lce_cents)
        replays.append(Replay(past.month, lce_cents, outcome.available_cents, outcome.required_cents))
    return replays


def unseen_chance(months: int) -> float:
    """The highest monthly chance of scaling that could, at 95% confidence, go unseen in so many months.

    >>> round(unseen_chance(3), 2), round(unseen_chance(36), 2)
    (0.63, 0.08)
    """
    return float(1 - (1 - CONFIDENCE) ** (1 / months))
