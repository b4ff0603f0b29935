from typing import Any

from django import forms
from django.db.models import QuerySet

from market.roles import PUBLIC
from market.web import ActionPage, Done, ListPage, Page
from market.web.columns import Id, Instant, Integer, Status, Text
from market.web.fields import InstantField
from market.web.filters import MonthFilter
from settlement.models import BipoleOutage
from settlement.operations import outages
from settlement.queries.inputs import periods_excluded_by

COLUMNS = (
    Id("id", on_page=False),
    Instant("planned_start_at", "Planned start"),
    Instant("planned_end_at", "Planned end"),
    Instant("actual_start_at", "Actual start"),
    Instant("actual_end_at", "Actual end"),
    Status("state"),
    Integer(
        "excluded_periods",
        "Half hours",
        source=lambda outage: len(periods_excluded_by(outage)),
        note="The lesser of those planned and those that happened.",
    ),
    Text("description", empty=""),
)


class AboutOutage(Page):
    def scope(self) -> QuerySet[BipoleOutage]:
        return BipoleOutage.objects.all()

    def back(self) -> tuple[str, str] | None:
        return OutageList.title, OutageList.url()


class SpanForm(forms.Form):
    start_at = InstantField(label="From")
    end_at = InstantField(label="Until")


class PlanForm(SpanForm):
    description = forms.CharField(max_length=200, required=False)


class PlanOutage(AboutOutage, ActionPage):
    title = "Notify an outage"
    intro = "A planned outage of both poles. Record its actual times once it is over."
    operation = outages.plan_outage
    form_class = PlanForm
    success = "The outage is published."


class RecordOutage(AboutOutage, ActionPage):
    title = "Record the actual times"
    button = "Actual times"
    submit = "Record them"
    operation = outages.record_outage
    object_name = "outage"
    form_class = SpanForm
    facts = COLUMNS[1:3]
    success = "The actual times are published."

    def initial(self) -> dict[str, Any]:
        outage = self.object
        start_at, end_at = outage.actual_start_at, outage.actual_end_at
        return {"start_at": start_at or outage.planned_start_at, "end_at": end_at or outage.planned_end_at}

    def is_available(self) -> bool:
        return not self.object.is_cancelled


class CancelOutage(AboutOutage, ActionPage):
    title = "Cancel the outage"
    button = "Cancel"
    submit = title
    button_style = "outline-danger"
    operation = outages.cancel_outage
    object_name = "outage"
    facts = COLUMNS[1:3]

    def is_available(self) -> bool:
        return not self.object.is_cancelled

    def perform(self, **data: Any) -> Done:
        self.operate()
        return Done("The outage is cancelled, and excludes nothing.")


class OutageList(ListPage):
    title = "Bipole outages"
    intro = (
        "Planned outages of both poles of the HVDC link. In a month whose allocation plan has policy C, their first "
        "half hours count as zero in the hedge value of an FTR between the islands. Its acquisition cost stands."
    )
    roles = PUBLIC
    empty = "No outage has been notified."
    actions = (PlanOutage,)
    row_actions = (RecordOutage, CancelOutage)
    filters = {"month": MonthFilter(field_name="planned_start_at__date", label="Planned to start in")}
    columns = COLUMNS

    def rows(self) -> QuerySet[BipoleOutage]:
        return BipoleOutage.objects.all()
