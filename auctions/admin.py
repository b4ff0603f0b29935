"""Bids have no record here: they are sealed, and have their own page once bidding has closed."""

from django.contrib import admin

from auctions.models import Auction, Clearing, Forecast
from auctions.queries.bids import OVERSEERS
from auctions.views import capacity, staff
from auctions.views.results import SOLVED_FACTS
from market.roles import STAFF
from market.web.columns import Code, Instant, Status, Text
from market.web.records import RecordAdmin


@admin.register(Auction)
class AuctionAdmin(RecordAdmin):
    roles = STAFF
    columns = (Code("name"), Status("state"), Instant("opens_at", "Opens"), Instant("closes_at", "Closes"))
    workflows = (
        capacity.SupplyForecast,
        capacity.BuildGrid,
        capacity.PublishCapacity,
        staff.ClearAuction,
        staff.PublishResults,
        staff.MoveAuction,
        staff.CancelAuction,
    )
    search_fields = ("name", "title")
    list_filter = ("state",)


@admin.register(Forecast)
class ForecastAdmin(RecordAdmin):
    roles = STAFF
    columns = (Text("auction"), Text("owner", "Grid owner"), Text("grid"), Instant("at", "Supplied"))
    list_select_related = ("auction", "owner", "grid")
    search_fields = ("auction__title", "owner__name")


@admin.register(Clearing)
class ClearingAdmin(RecordAdmin):
    roles = OVERSEERS
    columns = (Text("auction"), Text("requested_by", "Cleared by"), *SOLVED_FACTS)
    list_select_related = ("auction", "requested_by")
    search_fields = ("auction__title",)
