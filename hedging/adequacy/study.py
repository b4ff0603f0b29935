"""One month, for each capacity share: with no bipole outage, and with one under each of options A, B and C."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from auctions.modelling.outages import Interval, Outage, bipole_outages, link_branches
from auctions.modelling.setting import build_setting
from auctions.modelling.spans import Span
from grid.network import Network
from hedging.adequacy.replay import Kind, Past, Replay, Separation, Stake, replay
from hedging.adequacy.selling import Clear, sell_out
from market.calendar import Calendar, instant, month_start
from market.money import LOTS_PER_MW, Cents, Lots
from market.products import Product, Shape
from plan.terms import Terms
from plan.terms.policies import BipolePolicy

NO_OUTAGE = "none"
USUAL_OUTAGE_HOURS = 24
HOUR = timedelta(hours=1)


class Held(NamedTuple):
    product: Product
    lots: Lots
    cost_cents: Cents | None


class Scenario(NamedTuple):
    share: Decimal
    option: str  # NO_OUTAGE, A, B or C
    new_mw: float
    replays: list[Replay]


def kind_of(product: Product) -> Kind:
    return Kind(product.shape, product.hedge_type, product.source, product.sink)


def kinds_on_offer(terms: Terms) -> list[Kind]:
    """Baseload, which can fill the grid in every hour."""
    return [
        Kind(Shape.BASELOAD, hedge_type, *path) for hedge_type in terms.products.hedge_types for path in terms.paths
    ]


@dataclass(frozen=True, kw_only=True)
class Study:
    month: date
    network: Network
    terms: Terms
    calendar: Calendar
    outages: Sequence[Outage]
    held: Sequence[Held]
    history: Sequence[Past]
    north: Collection[str]
    gap: float  # $/MWh between the islands in a bipole outage
    price_share: float
    outage_hours: float | None = None  # replaces any planned bipole outage

    @cached_property
    def span(self) -> Span:
        return Span(self.month, month_start(self.month, 1), Shape.BASELOAD)

    @cached_property
    def hours(self) -> float:
        return self.span.count_periods(self.calendar) / 2

    @cached_property
    def link(self) -> frozenset[str]:
        return link_branches(self.network)

    @cached_property
    def planned(self) -> list[Interval]:
        first, end = map(instant, self.span.period)
        return [(a, b) for a, b in bipole_outages(self.outages, link=self.link) if a < end and b > first]

    @cached_property
    def studied(self) -> list[Interval]:
        if self.planned and self.outage_hours is None:
            return self.planned
        first = instant(self.month)
        return [(first, first + min(self.outage_hours or USUAL_OUTAGE_HOURS, self.hours) * HOUR)]

    @cached_property
    def studied_hours(self) -> float:
        first, end = map(instant, self.span.period)
        return sum((min(b, end) - max(a, first)) / HOUR for a, b in self.studied)

    def scenarios(self, share: Decimal, *, clear: Clear) -> Iterator[Scenario]:
        """Option C sells what would be sold with no outage. A grid with no HVDC link has no options to compare."""
        usual = self._sold(share, BipolePolicy.SETTLEMENT_ADJUSTMENT, (), clear)
        yield self._scenario(share, NO_OUTAGE, usual, Separation())
        separation = Separation(self.studied_hours / self.hours, self.gap, self.north)
        for policy in BipolePolicy if self.link else ():
            if policy is BipolePolicy.SETTLEMENT_ADJUSTMENT:
                yield self._scenario(share, policy.value, usual, replace(separation, is_excluded=True))
            else:
                yield self._scenario(share, policy.value, self._sold(share, policy, self.studied, clear), separation)

    def _sold(self, share: Decimal, policy: BipolePolicy, bipole: Sequence[Interval], clear: Clear) -> list[Stake]:
        outages = [part for outage in self.outages for part in self._outside_bipole(outage)]
        holdings: Counter[tuple[str, Product]] = Counter()
        for each in self.held:
            holdings["HELD", each.product] += each.lots
        setting = build_setting(
            network=self.network,
            offered=[self.span],
            shares={self.month: share},
            outages=outages + [Outage(pole, *interval) for pole in sorted(self.link) for interval in bipole],
            bipole=self.terms.bipole.model_copy(update={"policy": policy}),
            holdings=+holdings,
            calendar=self.calendar,
        )
        kinds, lots = kinds_on_offer(self.terms), self.terms.auction_rules.largest_bid_lots
        return sell_out(setting, span=self.span, kinds=kinds, history=self.history, lots=lots, clear=clear)

    def _outside_bipole(self, outage: Outage) -> Iterator[Outage]:
        """One pole's outage, less the times when the other is out too."""
        branch, start, end = outage
        for first, last in self.planned if branch in self.link else ():
            if start < min(first, end):
                yield Outage(branch, start, min(first, end))
            start = max(start, last)
        if start < end:
            yield Outage(branch, start, end)

    def _scenario(self, share: Decimal, option: str, sold: list[Stake], separation: Separation) -> Scenario:
        held = [
            Stake(kind_of(product), lots / LOTS_PER_MW * product.count_periods(self.calendar) / 2, cost_cents)
            for product, lots, cost_cents in self.held
        ]
        replays = replay(
            held + sold, history=self.history, hours=self.hours, separation=separation, price_share=self.price_share
        )
        return Scenario(share, option, round(sum(stake.mwh for stake in sold) / self.hours, 1), replays)
