"""What the studies read: past months, the register, and an auction's grid and stored case."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal

from django.db.models import BooleanField, ExpressionWrapper, Q, QuerySet, Sum

from auctions.clearing.case import Case
from auctions.modelling.outages import Outage
from auctions.modelling.setting import Setting, build_setting
from auctions.modelling.spans import Span
from auctions.models import Auction, GridOffer
from auctions.queries.auctions import draft_offer
from grid.prices import PRICE_SCALE, resolve_hub
from grid.queries import known_prices, network_of
from hedging.adequacy.replay import Kind, Past
from hedging.adequacy.study import Held
from hedging.queries.monitoring import SPAN_FIELDS
from lce.queries.months import calculated_advice
from market.calendar import month_start
from market.errors import Refusal
from market.products import Product, Shape
from plan.queries import hubs_for, market_calendar
from plan.terms.policies import Bipole
from register.models import Holding
from register.models.products import PRODUCT_FIELDS, product_of
from settlement.calculation.hedge_values import HubPrices
from settlement.calculation.scaling import retained_lce
from settlement.models import TotalLce

MOST_MONTHS = 60


def auctions_to_study() -> QuerySet[Auction]:
    return Auction.objects.filter(state__in=Auction.UNDECIDED).order_by("closes_at", "pk")


def auctions_to_reclear() -> QuerySet[Auction]:
    return Auction.objects.filter(state=Auction.State.PUBLISHED)


def offer_to_study(auction: Auction) -> GridOffer:
    """Its newest FTR grid or, until it has one, the latest built for any auction."""
    if offer := draft_offer(auction) or auction.offer or GridOffer.objects.first():
        return offer
    raise Refusal("No FTR grid has been built yet. Build this auction's, and then study it.", field="auction")


def held_in(month: date) -> list[Held]:
    """Each product's holdings together, with those of unknown cost apart."""
    is_costed = ExpressionWrapper(Q(cost_cents__isnull=False), BooleanField())
    groups = Holding.objects.filter(month=month).annotate(is_costed=is_costed).values_list(*PRODUCT_FIELDS, "is_costed")
    sums = groups.annotate(Sum("lots"), Sum("cost_cents")).order_by(*PRODUCT_FIELDS, "is_costed")
    return [Held(product_of(*fields), lots, cost and int(cost)) for *fields, _, lots, cost in sums]


def past_months(kinds: Collection[Kind], *, month: date) -> tuple[list[Past], list[date]]:
    """The months with advised LCE and every final price at `month`'s hubs, and those left out for want of prices."""
    names, plan_hubs = {hub for kind in kinds for hub in (kind.source, kind.sink)}, hubs_for(month)
    hubs, calendar = {name: resolve_hub(name, plan_hubs) for name in names}, market_calendar()
    totals, history, unpriced = dict(TotalLce.objects.values_list("month", "cents")), [], []
    for advice in list(calculated_advice()[:MOST_MONTHS])[::-1]:
        days = advice.month, month_start(advice.month, 1)
        series = known_prices(hubs=hubs, start_date=days[0], end_date=days[1])
        if not all(known.all() for known in series.known.values()):
            unpriced.append(advice.month)
            continue
        prices, rates = HubPrices.of(series, calendar=calendar), {}
        for kind in kinds:
            product = Product(*days, kind.shape, kind.hedge_type, kind.source, kind.sink)
            rates[kind] = int(prices.payoffs(product).sum()) / PRICE_SCALE / max(int(prices.covered(product).sum()), 1)
        advised = advice.amount_cents
        lce_cents = retained_lce(advised_cents=advised, total_cents=totals.get(advice.month, advised))
        hvdc_cents = min(max((advice.run and advice.run.hvdc_cents) or 0, 0), lce_cents)
        history.append(Past(advice.month, len(series) / 2, rates, lce_cents, hvdc_cents))
    return history, unpriced


def varied_setting(
    auction: Auction, case: Case, *, shares: Mapping[date, Decimal], outages: Sequence[Outage], bipole: Bipole
) -> Setting:
    """The auction's stored `case` on its own grid, with its bids and the holdings of that day, but these changes."""
    held = Holding.objects.order_by().values_list(*SPAN_FIELDS).distinct()
    spans = {span.term: span for span in (Span(start, end, Shape(shape)) for start, end, shape in held)}
    setting = build_setting(
        network=replace(network_of(offer_to_study(auction).grid), hubs=case.network.hubs),
        offered=auction.spans,
        shares=shares,
        outages=outages,
        bipole=bipole,
        holdings={
            (h.participant, spans[h.term].product(h.hedge_type, h.source, h.sink)): h.lots for h in case.holdings
        },
        calendar=market_calendar(),
    )
    bids = tuple(bid for bid in case.bids if bid.term in setting.case.terms)
    return replace(setting, case=replace(setting.case, bids=bids))
