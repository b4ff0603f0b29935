"""The clearing manager's screens of the whole market."""

from collections.abc import Iterator
from typing import Any

from django.db.models import QuerySet
from django_filters import ChoiceFilter

from market import queries as market_queries
from market.roles import Role
from market.web import ActionPage, Chart, Done, ListPage, Series
from market.web.columns import Code, Dollars, Id, Month, Percent, Status, Text
from prudential.models import Call
from prudential.operations import daily
from prudential.queries.oversight import Watched, watch
from prudential.queries.positions import standings
from prudential.queries.prices import price_days
from prudential.views import columns
from prudential.views.defaults import DefaultList
from prudential.views.futures import ImportFutures

CHARTED = 20


class StartDailyRun(ActionPage):
    title = "Run the daily assessment"
    intro = "It strikes the prices of every business day that lacks them, then makes statements and calls."
    operation = daily.start_daily_run

    def is_available(self) -> bool:
        return daily.is_run_due(self.now)

    def back(self) -> tuple[str, str]:
        return Oversight.title, Oversight.url()

    def perform(self, **data: Any) -> Done:
        return Done("The run has started.", self.operate())


class CallList(ListPage):
    title = "Calls for security"
    button = "Calls"
    roles = (Role.CLEARING_MANAGER,)
    empty = "No call has been made."
    search = ("participant__name",)
    filters = {"state": ChoiceFilter(choices=Call.State.choices)}
    columns = (columns.PARTICIPANT, *columns.CALL)

    def back(self) -> tuple[str, str]:
        return Oversight.title, Oversight.url()

    def rows(self) -> QuerySet[Call]:
        return Call.objects.select_related("participant")


class Oversight(ListPage):
    title = "Headroom and stress"
    intro = "Everyone at the latest prices, the least headroom first. Choose one to change its security."
    roles = (Role.CLEARING_MANAGER,)
    actions = (StartDailyRun, ImportFutures, CallList, DefaultList)
    empty = "There are no approved participants yet."
    page_size = 200
    columns = (
        Id("id", source="standing.participant.pk", on_page=False),
        Text("participant", source="standing.participant.name", link=lambda row: columns.participant_url(row.standing)),
        Status("state", "Standing", source="standing.state"),
        Dollars("security", source="standing.security_cents"),
        Dollars("requirement", source="standing.requirement_cents"),
        Dollars("reserved", source="standing.reserved_cents", on_page=False),
        Dollars("headroom", source="standing.headroom_cents", note="After limits, open bids and signed assignments."),
        Percent("market_share", "Share of market", note="Of all unsettled MWh.", places=0),
        Code("largest_path", source=lambda row: row.largest_path[0]),
        Percent(
            "largest_path_share", "Its share", source=lambda row: row.largest_path[1], note="Of its MWh.", places=0
        ),
        Month("worst_month", source="worst.month", on_page=False),
        Dollars(
            "stress_loss",
            source="worst.loss_cents",
            note="If every MWh not yet priced paid what its path paid in the worst past month.",
        ),
        Dollars(
            "uncovered",
            source=lambda row: row.worst and row.uncovered_cents(row.worst),
            note="What the participant would then owe beyond its security.",
        ),
    )

    def rows(self) -> list[Watched]:
        return watch(standings(market_queries.participants(), now=self.now), now=self.now)

    def alerts(self) -> Iterator[str]:
        if (day := price_days().defer("figures", "futures").first()) is None:
            yield "No settlement prices have been struck yet, so holdings are given no value."
        elif day.stale_count:
            yield (
                f"{day.stale_count:,} of the {day.product_count:,} latest settlement prices are stale. "
                "Importing futures and spot prices lets them move."
            )
        if self.query_is_valid and any(row.standing.lines for row in self.filtered):  # noqa: SIM102
            if not any(row.stresses for row in self.filtered):
                yield "There are no stress losses to show: no past month has spot prices for the paths that are held."

    def charts(self) -> Iterator[Chart]:
        shown = sorted((row.standing for row in self.filtered), key=lambda each: -each.requirement_cents)[:CHARTED]
        if any(each.requirement_cents for each in shown):
            codes = [each.participant.code for each in shown]
            security = Series("Security", codes, [each.security_cents / 100 for each in shown], "bar")
            required = Series("Requirement", codes, [each.requirement_cents / 100 for each in shown], "bar")
            yield Chart("The largest requirements", [security, required], y_label="$")
