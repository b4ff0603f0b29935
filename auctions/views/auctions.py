"""The list of auctions, and each one's own page."""

from collections.abc import Collection, Iterator, Sequence
from typing import Any, ClassVar

from django.db.models import QuerySet
from django_filters import ChoiceFilter

from auctions.models import Auction
from auctions.queries.auctions import STATUSES, auctions
from auctions.queries.forecasts import forecasts_of
from auctions.views import capacity, entry, results, staff
from auctions.views.common import AuctionPart
from auctions.views.portal import PERIODS, TIMES, OwnBids
from auctions.views.trials import TrialList
from market.formats import format_instant
from market.roles import PUBLIC, Role
from market.web import DetailPage, ListPage, Page, Table
from market.web.columns import Code, Columns, Day, Id, Instant, Integer, Month, Percent, Prose, Text
from plan.queries import current_suspension


class AuctionList(ListPage):
    title = "Auctions"
    intro = "FTRs are allocated by sealed-bid auction, on the calendar in the allocation plan."
    roles: ClassVar[Collection[Role]] = PUBLIC
    actions: ClassVar[Sequence[type[Page]]] = (staff.AddAuction,)
    search = ("title", "name")
    filters = {"status": ChoiceFilter(choices=[(status, status.capitalize()) for status in STATUSES])}
    empty = "No auction has been announced. They appear here once an allocation plan is approved."
    columns: ClassVar[Columns] = (
        Id("id", on_page=False),
        Code("name", on_page=False),
        Text("title", "Auction", link=True),
        *TIMES,
        PERIODS,
    )

    def alerts(self) -> Iterator[str]:
        if suspension := current_suspension(self.now):
            yield f"The Authority suspended allocation on {format_instant(suspension.suspended_at)}."

    def rows(self) -> QuerySet[Auction]:
        return auctions(now=self.now)


def next_step(auction: Any) -> str:
    if auction.status == "scheduled" and auction.offer_id is None:
        return "Build the grid and publish capacity"
    return {"postponed": "Publish capacity, or move it", "closed": "Clear", "cleared": "Review and publish"}.get(
        auction.status, ""
    )


class RunAuctions(AuctionList):
    title = "Run auctions"
    intro = "Grid owners forecast. The FTR manager publishes capacity and clears, and a second person publishes."
    roles = (Role.FTR_MANAGER, Role.AUTHORITY, Role.GRID_OWNER)
    in_api = False  # the public list has the same rows
    actions = (staff.AddAuction, TrialList)
    row_actions = (capacity.SupplyForecast,)
    columns = (
        Text("title", "Auction", link=True),
        *TIMES,
        Day("forecasts_due_date", "Forecasts due"),
        Text("next_step", "The FTR manager's next step", source=next_step),
    )


class AuctionPage(AuctionPart, DetailPage):
    title = "An auction"
    template_name = "auctions/auction.html"
    roles = PUBLIC
    actions = (
        results.ResultPage,
        entry.EnterBids,
        OwnBids,
        capacity.SupplyForecast,
        staff.CloseEarly,
        staff.ClearAuction,
        staff.PublishResults,
        capacity.PublishCapacity,
        capacity.CapacityPage,
        capacity.BuildGrid,
        staff.AllBids,
        results.DownloadCase,
        results.DownloadNameless,
        staff.LodgeBids,
        staff.MoveAuction,
        staff.CancelAuction,
    )
    facts = (
        Id("id", on_page=False),
        Text("title", on_page=False),
        *TIMES,
        Code("name", "Name in the register"),
        Text("plan_version", "Run under", link=lambda auction: auction.plan_version.get_absolute_url()),
        Text("types", "Types", source=lambda a: ", ".join(a.terms.products.hedge_types).capitalize()),
        Text("shapes", source=lambda auction: ", ".join(auction.terms.products.shapes).capitalize()),
        Day("forecasts_due_date", "Forecasts due"),
        Instant("published_at", "Result published"),
        Instant("released_at", "Bids released without names"),
        Prose("hubs", source=lambda auction: ", ".join(f"{hub.code} ({hub.name})" for hub in auction.terms.hubs)),
        Text("reason", on_page=False, note="Why it was moved or cancelled."),
    )
    tables = (
        Table(
            "periods",
            "Periods on offer",
            (
                Code("period", source=str),
                Text("sold_as", source=lambda p: "A strip: the same MW in each month" if p.parts[1:] else "One FTR"),
                Day("start_date", "First day"),
                Day("end_date", on_page=False, note="The day after its last."),
            ),
            lambda page: page.object.periods,
        ),
        Table(
            "shares",
            "Share of the grid on offer",
            (Month("month", source=lambda row: row[0]), Percent("share", source=lambda row: row[1])),
            lambda page: page.object.shares.items(),
            note="What the plan has released so far, less its outage allowance. FTRs already sold count towards it.",
        ),
        Table(
            "forecasts",
            "Grid owners' forecasts",
            (
                Text("owner", "Grid owner", source="owner.name"),
                Instant("at", "Supplied"),
                Text("grid", source="grid.name", link=lambda forecast: forecast.grid.get_absolute_url()),
                Integer("outage_count", "Planned outages"),
            ),
            lambda page: forecasts_of(page.object),
            empty="None has been supplied for this auction.",
        ),
    )

    def heading(self) -> str:
        return str(self.object)

    def back(self) -> tuple[str, str]:
        return AuctionList.title, AuctionList.url()

    def alerts(self) -> Iterator[str]:
        if self.object.reason:
            yield f"{'Cancelled' if self.object.status == 'cancelled' else 'Moved'}: {self.object.reason}"
        if self.object.status == "suspended":
            yield "The Authority has suspended allocation. Bids can be withdrawn, but not placed."
        elif self.object.status == "postponed":
            yield "Bidding cannot open until the FTR manager has published the capacity on offer."

    def context(self) -> dict[str, Any]:
        job = self.object.job if self.user and self.user.has_role(Role.FTR_MANAGER) else None
        return {"job": job if job and job.state != job.State.SUCCEEDED else None}
