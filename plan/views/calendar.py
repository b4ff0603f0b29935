from typing import Any

from django import forms

from market.calendar import month_start, trading_date
from market.formats import format_month
from market.roles import PUBLIC
from market.web import ListPage
from market.web.columns import Code, Instant, Prose, Text
from market.web.fields import MonthField
from plan import queries
from plan.documents.changes import in_words
from plan.terms import PlannedAuction

MONTHS_SHOWN = 12


class FromForm(forms.Form):
    month = MonthField(label="From month", required=False)


def _shares(auction: PlannedAuction) -> str:
    return "; ".join(
        f"{format_month(month)}: {in_words(share * 100)}%" for month, share in auction.capacity_shares.items()
    )


class AuctionCalendar(ListPage):
    title = "Auction calendar"
    intro = "A year of auctions, as the approved versions of the plan give them."
    roles = PUBLIC
    query_form = FromForm
    search = ("auction.name", "auction.title")
    empty = "No plan is in force for these months."
    columns = (
        Code("name", source="auction.name", on_page=False),
        Text("title", "Auction", source="auction.title"),
        Instant("opens_at", "Bids open", source="auction.opens_at"),
        Instant("closes_at", "Bids close", source="auction.closes_at"),
        Text("periods", source=lambda row: ", ".join(map(str, row["auction"].periods))),
        Prose(
            "capacity",
            source=lambda row: _shares(row["auction"]),
            note="The share of the grid's limits that may be held after the auction, with the outage allowance off.",
        ),
        Code("plan", source="version.label", link=lambda row: row["version"].get_absolute_url()),
    )

    def rows(self) -> list[dict[str, Any]]:
        start = self.query.get("month") or month_start(trading_date(self.now))
        scheduled = queries.scheduled_auctions(start, month_start(start, MONTHS_SHOWN))
        return [{"version": version, "auction": auction} for version, auction in scheduled]
