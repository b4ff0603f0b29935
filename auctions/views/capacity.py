"""Forecasts, the FTR grid and the capacity on offer."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

from django import forms
from django.db.models import QuerySet

from auctions.formats.outages import read_outages
from auctions.models import Auction, Capacity, GridOffer, PlannedOutage
from auctions.operations import capacity
from auctions.queries.auctions import draft_offer
from auctions.queries.bids import OVERSEERS
from auctions.queries.forecasts import is_out_of_date, latest_forecast
from auctions.views.common import DATES, PATH, AuctionPart, SpanPicker, path_filters
from auctions.views.pictures import matrix
from grid.forms import GridFilesForm, read_upload
from grid.models import Grid
from grid.queries import network_of
from market.errors import Refusal
from market.money import to_mw
from market.roles import PUBLIC
from market.web import ActionPage, DetailPage, Done, ListPage
from market.web.columns import Code, Day, Instant, Mw, Prose, Text
from market.web.fields import UploadField, UploadsField


class ForecastForm(GridFilesForm):
    files = UploadsField(
        label="Grid files",
        required=False,
        help_text=f"{GridFilesForm.base_fields['files'].help_text} Leave it empty if your last grid still stands.",
    )
    outages = UploadField(
        label="Planned outages",
        required=False,
        help_text="CSV or Excel, with the columns branch, start and end, such as HVDC, 2027-03-06 05:00, "
        "2027-03-06 22:00. A date alone is the whole day. Leave it empty if your last list still stands, and send "
        "the headings alone if none are planned.",
    )
    field_order = ["files", "outages"]


class SupplyForecast(AuctionPart, ActionPage):
    title = "Supply a forecast"
    intro = "Your grid's configuration, capacity and planned outages for these periods. They will be public."
    operation = capacity.supply_forecast
    object_name = "auction"
    form_class = ForecastForm
    facts = (
        Text("periods", source=lambda auction: ", ".join(map(str, auction.periods))),
        Day("forecasts_due_date", "Due by"),
    )

    def is_available(self) -> bool:
        return self.object.state in Auction.SEALED

    def perform(self, **data: Any) -> Done:
        imported = read_upload(data, hubs=self.object.terms.price_hubs) if data["files"] else None
        last = latest_forecast(owner=self.actor.organisation, auction=self.object)
        if imported:
            network = imported.network
        elif last:
            network = network_of(last.grid)
        else:
            raise Refusal("Your first forecast needs the grid's files.", field="files")
        outages = read_outages(data["outages"], network=network) if data["outages"] else None
        given = {"network": imported.network, "notes": imported.notes} if imported else {}
        count = self.operate(outages=outages, **given).outages.count()
        return Done(f"The forecast is stored. Branches: {len(network.branches):,}. Planned outages: {count:,}.")


class BuildForm(forms.Form):
    grid = forms.ModelChoiceField(
        Grid.objects.all(),
        required=False,
        empty_label="The grid owners' latest forecasts",
        help_text="A stored grid takes the place of their networks. Their planned outages still apply.",
    )


class BuildGrid(AuctionPart, ActionPage):
    title = "Build the FTR grid"
    intro = (
        "The plan's hubs, capacity release, outage allowance and bipole policy are applied to the forecasts. "
        "You see the capacity that results before you publish it."
    )
    operation = capacity.start_building
    object_name = "auction"
    form_class = BuildForm
    success = "The FTR grid is being built."

    def is_available(self) -> bool:
        return self.object.state in Auction.SEALED and self.now < self.object.closes_at

    def as_button(self) -> Any:
        if self.object.offers.exists():
            self.button, self.button_style = "Rebuild the FTR grid", "outline-secondary"
        return super().as_button()


class PublishCapacity(AuctionPart, ActionPage):
    title = "Publish the capacity"
    intro = "The FTR grid that was last built becomes the auction's, and everyone is told. Standing bids are kept."
    operation = capacity.publish_capacity
    object_name = "auction"
    success = "The capacity is published."

    def is_available(self) -> bool:
        return draft_offer(self.object) is not None


class OfferPart(AuctionPart):
    roles = PUBLIC

    @cached_property
    def offer(self) -> GridOffer | None:
        """The FTR manager and the Authority see a draft in place of what is published."""
        draft = draft_offer(self.object) if self.user and self.user.has_role(*OVERSEERS) else None
        return draft or self.object.offer

    def is_available(self) -> bool:
        return self.offer is not None

    def alerts(self) -> Iterator[str]:
        if self.offer is None:
            yield "The FTR manager has not yet published the capacity for this auction."
        elif self.offer.pk != self.object.offer_id:
            yield "This is a draft. Bidders will not see it until it is published."


class CapacityList(OfferPart, ListPage):
    title = "Capacity by path"
    filters = path_filters()
    columns = (
        *PATH,
        *DATES,
        Mw("mw", "On offer (MW)", source="lots", empty="No limit"),
        Text("element", "Limited by"),
        Text("contingency", "After the loss of", empty="Nothing"),
    )

    def rows(self) -> QuerySet[Capacity]:
        return Capacity.objects.filter(offer=self.offer)


class OutageList(OfferPart, ListPage):
    title = "Planned outages"
    intro = "An FTR must fit on the grid as it is in every half hour of its period."
    search = ("branch",)
    empty = "No outages are planned in these periods."
    columns = (Code("branch"), Instant("start", source="starts_at"), Instant("end", source="ends_at"))

    def rows(self) -> QuerySet[PlannedOutage]:
        return self.offer.outages.all() if self.offer else PlannedOutage.objects.none()


class CapacityPage(OfferPart, SpanPicker, DetailPage):
    title = "Capacity on offer"
    intro = (
        "The most of each path that could be sold if nothing else were, after the FTRs that were held when the grid "
        "was built. Paths share the grid, and obligations sold the other way make more room."
    )
    template_name = "auctions/capacity.html"
    button_style = "outline-secondary"
    actions = (PublishCapacity, BuildGrid)
    facts = (
        Text("grid", "FTR grid", source="grid.name", link=lambda offer: offer.grid.get_absolute_url()),
        Instant("built_at", "Built"),
        Prose("notes"),
    )
    lists = (CapacityList, OutageList)

    def alerts(self) -> Iterator[str]:
        yield from super().alerts()
        if self.offer and BuildGrid.beside(self).as_button() and is_out_of_date(self.offer, self.object):
            yield "A forecast or a bipole outage has changed since this was built. Build it again."

    def subject(self) -> GridOffer | None:
        return self.offer

    def context(self) -> dict[str, Any]:
        rows = Capacity.objects.filter(offer=self.offer, **self.span._asdict())
        lots = {(row.source, row.sink): row.lots for row in rows}
        title = f"MW on offer, {self.span.period}, {self.span.shape}"
        hubs = [hub.code for hub in self.object.terms.hubs]
        return {"matrix": matrix(hubs, lots, title=title, show=to_mw) if lots else None}
