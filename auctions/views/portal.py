"""A participant's own bids, receipts and outcomes."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any
from urllib.parse import urlencode

from django.db.models import OuterRef, QuerySet, Subquery
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django_filters import ChoiceFilter

from auctions.clearing.case import Side
from auctions.formats.bids import Order
from auctions.formats.periods import find_period
from auctions.modelling.spans import Span, monthly_products
from auctions.models import Auction, Bid, Submission
from auctions.models.bids import SIDES
from auctions.operations.bidding import BIDDERS
from auctions.queries.auctions import auctions, coming_auctions
from auctions.queries.bids import standing_bids, with_outcomes
from auctions.queries.results import pricing_of
from auctions.views import common, entry
from auctions.views.common import ORDER, AuctionPart, product_filters
from auctions.views.outcomes import why
from auctions.views.results import ResultPage
from auctions.views.staff import OUTCOME
from market.formats import format_instant
from market.roles import Role
from market.web import DetailPage, ListPage, Table
from market.web.columns import Dollars, Id, Instant, Integer, Mw, Number, Prose, Status, Text
from market.web.pages import Button
from register.queries import free_lots

READERS = (Role.PARTICIPANT, Role.CLEARING_MANAGER)
REFERENCE = Text("reference", "Your reference")
TIMES = (Status("status"), Instant("opens_at", "Opens"), Instant("closes_at", "Closes"))
PERIODS = Text("periods", source=lambda auction: ", ".join(map(str, auction.periods)))


class OwnPart(AuctionPart):
    roles = READERS

    def back(self) -> tuple[str, str]:
        return f"Your bids in {self.object}", OwnBids.url(self.object.pk)

    def bids(self) -> QuerySet[Bid]:
        own = standing_bids(self.object).filter(participant=self.actor.organisation)
        return with_outcomes(own, self.clearing)

    def receipts(self) -> QuerySet[Submission]:
        return Submission.objects.filter(auction=self.object, participant=self.actor.organisation)


class ReceiptList(OwnPart, ListPage):
    title = "Receipts"
    button_style = "outline-secondary"
    empty = "You have sent nothing to this auction."
    cursor = "number"
    columns = (Id("number", "Receipt", link=True), Text("by", source="by.name", empty="The market"), *entry.RECEIPT)

    def rows(self) -> QuerySet[Submission]:
        return self.receipts().select_related("by")


class ReceiptPage(OwnPart, DetailPage):
    title = "A receipt"
    template_name = "auctions/receipt.html"
    facts = (
        Id("number", on_page=False),
        Text("auction", source="auction.title"),
        Text("participant", source="participant.name"),
        Text("by", "Sent by", source="by.name", empty="The market"),
        *entry.RECEIPT,
        Prose("sha256", "Fingerprint", note=entry.FINGERPRINT.note),
        Text("reason", on_page=False, note="Why someone else sent it."),
    )
    tables = (
        Table("placed", "Placed", (Id("number", "Bid"), *ORDER, REFERENCE), lambda page: page.rows(placed_by=page.own)),
        Table(
            "ended",
            "Withdrawn or replaced",
            (Id("number", "Bid"), *ORDER, REFERENCE),
            lambda page: page.rows(ended_by=page.own),
        ),
    )

    @cached_property
    def own(self) -> Submission:
        return get_object_or_404(self.receipts(), number=self.kwargs["number"])

    def rows(self, **link: Submission) -> QuerySet[Bid]:
        return Bid.objects.filter(auction=self.object, participant=self.actor.organisation, **link)

    def heading(self) -> str:
        return str(self.own)

    def alerts(self) -> Iterator[str]:
        if self.own.reason:
            yield f"This was not sent by your organisation. {self.own.reason}"

    def subject(self) -> Submission:
        return self.own


class SaleableList(entry.BidPart, ListPage):
    title = "Offer holdings for sale"
    intro = "What you hold of this auction's products, less what is already offered or being assigned."
    empty = "You hold nothing that this auction trades."
    columns = (
        Text("product"),
        Mw("mw", "Free to offer (MW)", source="lots"),
        Text("url", on_page=False, note="The bid table, with this offer drafted."),
    )

    def rows(self) -> list[dict[str, Any]]:
        free, hubs = free_lots(holder=self.actor.organisation), {hub.code for hub in self.object.terms.hubs}
        kinds = {(p.hedge_type, p.source, p.sink) for p in free if {p.source, p.sink} <= hubs}
        rows = []
        for product in sorted(span.product(*kind) for span in self.object.spans for kind in kinds):
            if lots := min(free.get(month, 0) for month in monthly_products(product)):
                draft = urlencode(Order(Side.SELL, product, lots, 0).cells | {"price": ""})
                rows.append({"product": product, "lots": lots, "url": f"{entry.EnterBids.url(self.object.pk)}?{draft}"})
        return rows

    def table(self, **options: Any) -> dict[str, Any]:
        return super().table(**options) | {"has_buttons": True}

    def _row_buttons(self, row: Any) -> list[Button]:
        return [Button("Offer", row["url"], "primary")]


class OwnBids(OwnPart, ListPage):
    title = "Your bids"
    actions = (entry.EnterBids, entry.UploadBids, SaleableList, ResultPage, ReceiptList, entry.WithdrawBids)
    filters = {"side": ChoiceFilter(choices=SIDES)} | product_filters()
    empty = "You have no bids in this auction."
    cursor = "number"
    columns = (Id("number", "Bid", link=True), *ORDER, REFERENCE, *OUTCOME)

    def heading(self) -> str:
        return f"Your bids in {self.object}"

    def back(self) -> tuple[str, str]:
        return "About this auction", self.object.get_absolute_url()

    @cached_property
    def can_change(self) -> bool:
        return self.object.takes_bids(self.now) and self.actor.has_role(*BIDDERS)

    def parts(self) -> dict[str, Any]:
        if self.clearing:
            self.intro = "Open a bid to see why it won or lost."
        else:
            vars(self)["columns"] = self.columns[: -len(OUTCOME)]  # on the page alone: the API's stay the same
            who = "You" if self.can_change else "Only your organisation's traders"
            until = f"{who} can change them until {format_instant(self.object.closes_at)}."
            self.intro = until if self.object.status == "open" else f"The auction is {self.object.status}."
        return super().parts()

    def buttons(self) -> list[Button]:
        buttons = super().buttons()
        if self.can_change and 0 < self.bids().count() <= entry.MOST_AMENDED:
            buttons.insert(1, Button("Amend", f"{entry.EnterBids.url(self.object.pk)}?amend=all", "outline-primary"))
        return buttons

    def rows(self) -> QuerySet[Bid]:
        return self.bids()

    def table(self, **options: Any) -> dict[str, Any]:
        return super().table(**options) | {"has_buttons": self.can_change}

    def _row_buttons(self, row: Bid) -> list[Button]:
        return [
            Button("Amend", f"{entry.EnterBids.url(row.auction_id)}?amend={row.number}", "primary"),
            Button("Withdraw", f"{entry.WithdrawBids.url(row.auction_id)}?numbers={row.number}", "danger"),
        ]


class OwnBid(OwnPart, DetailPage):
    title = "A bid"
    facts = (
        Id("number", on_page=False),
        *ORDER,
        REFERENCE,
        Instant("placed_at", "Placed", source="placed_by.at", seconds=True),
        *OUTCOME,
        Prose("why", source=why, empty="There is no result yet."),
    )
    tables = (
        Table(
            "limits",
            "The limits behind its clearing price",
            (
                *(replace(column, source=f"limit.{column.name}") for column in (*common.LIMIT, common.SHADOW_PRICE)),
                Number("use", "Use (MW per MW)", places=3, note="How much of the limit one MW of this FTR takes."),
                Number("price", "Adds ($/MWh)", note="Shadow price × use, spread over all the hours of the FTR."),
            ),
            lambda page: page.price_parts(),
        ),
    )

    @cached_property
    def bid(self) -> Bid:
        return get_object_or_404(self.bids(), number=self.kwargs["number"])

    def heading(self) -> str:
        return f"{self.bid}: {self.bid.product}"

    def subject(self) -> Bid:
        return self.bid

    def price_parts(self) -> Sequence[Any]:
        from auctions.clearing.prices import Product

        bid: Any = self.bid
        if self.clearing is None or bid.clearing_price_cents is None:
            return ()
        product = bid.product
        return pricing_of(self.clearing).explain(
            Product(product.hedge_type, bid.source, bid.sink, Span.of(product).term)
        )


class OwnAuctions(ListPage):
    title = "Your bids"
    intro = "Choose an auction to bid in it, or to see how your bids did."
    roles = READERS
    empty = "No auction has been announced."
    columns = (
        Id("id", on_page=False),
        Text("title", "Auction", link=lambda auction: OwnBids.url(auction.pk)),
        *TIMES,
        PERIODS,
        Integer("standing_count", "Your bids"),
        Dollars("liability", "Maximum liability", note="Held against your security until the result is published."),
    )

    def rows(self) -> QuerySet[Auction]:
        latest = Submission.objects.filter(auction=OuterRef("pk"), participant=self.actor.organisation)[:1]
        figures = {name: Subquery(latest.values(name)) for name in ("standing_count", "liability_cents")}
        return auctions(now=self.now).annotate(**figures)


class DraftBid(ListPage):
    title = "Choose an auction"
    intro = "Your draft opens in that auction's bid table. You can try it there before bidding opens."
    roles = BIDDERS
    in_api = False
    empty = "No coming auction offers this period. The calendar is in the allocation plan."
    columns = (Text("title", "Auction", link=lambda auction: auction.draft_url), *TIMES, PERIODS)

    def get(self, request: HttpRequest, **kwargs: Any) -> HttpResponseBase:
        is_open = [auction for auction in self.choices if auction.status == "open"]
        return redirect(is_open[0].draft_url) if len(is_open) == 1 else super().get(request, **kwargs)

    @cached_property
    def choices(self) -> list[Any]:
        return list(self._offering(self.request.GET.get("period", "")))

    def rows(self) -> list[Any]:
        return self.choices

    def _offering(self, period: str) -> Iterator[Any]:
        coming: Any = coming_auctions(now=self.now)
        for auction in coming:
            try:
                if period:
                    find_period(period, auction.periods)
            except ValueError:
                continue
            auction.draft_url = f"{reverse('enter-bids', args=[auction.pk])}?{self.request.GET.urlencode()}"
            yield auction
