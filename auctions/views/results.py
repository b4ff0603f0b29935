"""An auction's result (clause 13.254). Until it is published, only the FTR manager and the Authority see it."""

from collections.abc import Iterator, Sequence
from typing import Any
from urllib.parse import urlencode

from django import forms
from django.db.models import QuerySet
from django.urls import reverse

from auctions.clearing.result import BindingLimit, LeftOut
from auctions.modelling.spans import Span
from auctions.models import Price
from auctions.queries.auctions import release_due_at
from auctions.queries.bids import OVERSEERS
from auctions.queries.cases import assemble
from auctions.queries.results import bundle, case_of, pricing_of, result_of, stored_bundle
from auctions.views import common
from auctions.views.common import AuctionPart, SpanForm, SpanPicker, product_filters, set_choices
from auctions.views.pictures import diagram, matrix
from auctions.views.staff import AllBids, ClearAuction, PublishResults
from market.files import read_file
from market.formats import format_instant
from market.money import to_dollars
from market.roles import PUBLIC
from market.web import DetailPage, DownloadPage, File, ListPage
from market.web.columns import Code, Dollars, Id, Instant, Integer, Label, Mw, Number, Text
from register.models import Entry

PRICE_COLUMNS = (
    *common.PRODUCT,
    *common.DATES,
    Dollars("price", "Price ($/MWh)"),
    Mw("bought_mw", "Bought (MW)", source="bought_lots", note="A strip's MW are counted in each of its months."),
    Mw("sold_mw", "Sold back (MW)", source="sold_lots"),
    Number("hours", source=lambda price: price.periods / 2, on_page=False),
)
LIMIT_COLUMNS = (
    *common.LIMIT,
    Number("flow_mw", "Flow (MW)", places=1),
    Number(
        "limit_mw", "Limit (MW)", places=1, note="The share of the rating that is on offer, or more if already held."
    ),
    common.SHADOW_PRICE,
)
SOLVED_FACTS = (
    Integer("bid_count", "Bids and offers"),
    Integer("winning_count", "Won in whole or part"),
    Dollars("value", "Value of trade", note="The awards at their bidders' own prices.", empty="Sealed with the bids"),
    Dollars("revenue", "Auction revenue", note="Due when each FTR settles."),
    Integer("binding_count", "Binding limits"),
    Text("solver"),
    Instant("cleared_at", "Cleared and verified", source="at"),
)


class ResultPart(AuctionPart):
    roles = PUBLIC

    def is_available(self) -> bool:
        return self.clearing is not None

    def alerts(self) -> Iterator[str]:
        if self.clearing is None:
            yield "This auction has no published result."
        elif not self.object.is_published:
            yield f"Not yet published. {self.clearing.requested_by} cleared it, so someone else must publish it."


class PriceList(ResultPart, ListPage):
    title = "Clearing prices"
    intro = "Every product has a price, whether or not anyone bid for it."
    filters = product_filters()
    columns = PRICE_COLUMNS

    def rows(self) -> QuerySet[Price]:
        return Price.objects.filter(clearing=self.clearing)


class LimitList(ResultPart, ListPage):
    title = "Binding limits"
    intro = "The limits that stopped more from being sold. They set all the prices."
    search = ("block", "element", "contingency")
    empty = "No limit binds, so every price is zero."
    columns = LIMIT_COLUMNS

    def rows(self) -> Sequence[BindingLimit]:
        return result_of(self.clearing).binding if self.clearing else ()


class LeftOutList(ResultPart, ListPage):
    title = "Contingencies left out"
    intro = "Each of these would part the hubs, so it was not applied."
    button_style = "outline-secondary"
    empty = "Every contingency was applied."
    columns = (Text("block", "When"), Text("contingency"))

    def is_available(self) -> bool:
        return bool(self.rows())

    def rows(self) -> Sequence[LeftOut]:
        return (result_of(self.clearing).left_out or ()) if self.clearing else ()


class AllocationList(ResultPart, ListPage):
    title = "FTRs allocated"
    intro = "What the auction put in the register, and what was sold back (clause 13.252)."
    search = ("holder__name", "holder__code")
    empty = "No FTRs changed hands."
    columns = (
        Id("ftr_id", "FTR", source="holding_id", link=True),
        Text("holder", source="holder.name"),
        Label("event", source="kind"),
        Code("product", source="holding.product"),
        Mw("mw", "MW", source="lots_change"),
        Dollars("price", "Price ($/MWh)", source="auction_price_cents"),
        Dollars("cost", "Acquisition cost", source="cost_change_cents"),
    )

    def is_available(self) -> bool:
        return bool(self.object.is_published)

    def rows(self) -> QuerySet[Entry]:
        deals = Entry.objects.filter(kind__in=(Entry.Kind.AWARDED, Entry.Kind.SOLD), reference=self.object.name)
        return deals.select_related("holder", "holding").order_by("kind", "holding", "pk")


class DownloadCase(AuctionPart, DownloadPage):
    title = "Download the case"
    intro = "The grid, holdings and named bids, with the result if there is one, for `ftr clear` and `ftr verify`."
    roles = OVERSEERS
    media_type = "application/zip"

    def is_available(self) -> bool:
        return self.object.closed_at is not None

    def file(self) -> File:
        content = stored_bundle(self.clearing) if self.clearing else bundle(assemble(self.object).case)
        return File(f"{self.object.name}.zip", content)


class DownloadNameless(AuctionPart, DownloadPage):
    title = "Download the case without names"
    intro = "The grid, summed holdings, bids and result, for `ftr clear` and `ftr verify`."
    roles = PUBLIC
    media_type = "application/zip"

    def is_available(self) -> bool:
        return self.object.nameless_file_id is not None

    def file(self) -> File:
        source = read_file(self.object.nameless_file)
        return File(source.name, source.data)


class ResultForm(SpanForm):
    type = forms.ChoiceField(required=False)


class ResultPage(ResultPart, SpanPicker, DetailPage):
    title = "Results"
    template_name = "auctions/result.html"
    query_form = ResultForm
    button_style = "primary"
    actions = (PublishResults, ClearAuction, AllBids, LeftOutList, DownloadCase, DownloadNameless)
    facts = (
        Id("clearing_id", source="id", on_page=False),
        Integer("bidder_count", "Bidders"),
        Mw("bought_mw", "Bought (MW)", source="bought_lots", note="Added over all paths and months."),
        Mw("sold_mw", "Sold back (MW)", source="sold_lots"),
        *SOLVED_FACTS,
    )
    lists = (LimitList, PriceList, AllocationList)

    def heading(self) -> str:
        return f"Results of {self.object}"

    def subject(self) -> Any:
        """With few winners, the value of trade and the register together would give away their prices."""
        if self.clearing is None or self.object.released_at or (self.user and self.user.has_role(*OVERSEERS)):
            return self.clearing
        return vars(self.clearing) | {"value_cents": None}

    def spans(self) -> list[Span]:
        offered = super().spans()
        return sorted({*offered, *(part for span in offered for part in span.parts)})

    def make_query_form(self, data: Any) -> forms.Form | None:
        form = super().make_query_form(data)
        set_choices(form, "type", [(kind.value, kind.capitalize()) for kind in self.object.terms.products.hedge_types])
        return form

    def context(self) -> dict[str, Any]:
        span, terms = self.span, self.object.terms
        kind = str(self.query.get("type") or terms.products.hedge_types[0])
        rows = Price.objects.filter(clearing=self.clearing, hedge_type=kind, **span._asdict())
        if self.clearing is None or not (cents := {(row.source, row.sink): row.price_cents for row in rows}):
            return {}
        hubs, history = [hub.code for hub in terms.hubs], reverse("auction-price-history")

        def link(source: str, sink: str) -> str:
            return f"{history}?{urlencode({'source': source, 'sink': sink, 'type': kind, 'shape': span.shape})}"

        title = f"{kind.capitalize()} prices in $/MWh, {span.period}, {span.shape}"
        network, pricing = case_of(self.clearing).network, pricing_of(self.clearing)
        return {
            "matrix": matrix(hubs, cents, title=title, show=to_dollars, link=link),
            "diagram": diagram(hubs, network=network, pricing=pricing, term=span.term),
            "grid": self.object.offer.grid,
            "release": self._release(),
        }

    def _release(self) -> str:
        if self.object.released_at:
            return ""
        if due_at := release_due_at(self.object):
            return f"The bids become public, without names, on {format_instant(due_at)}."
        rules = self.object.terms.auction_rules
        delay = f"{rules.release_delay_days:,} days after" if rules.release_delay_days else "once"
        return f"The bids become public, without names, {delay} {rules.release_rule.label.lower()}."
