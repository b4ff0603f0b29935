"""The clearing manager's desk: where each month stands, and its next step."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from functools import cached_property
from typing import Any

from django import forms

from lce import queries as lce
from market.calendar import month_start, trading_date
from market.formats import format_instant, format_month
from market.money import format_dollars
from market.queries import participants
from market.roles import Role
from market.web import ActionPage, DetailPage, Done, ListPage, Page, Table
from market.web.columns import Day, Dollars, Instant, Integer, Label, Month, Number, Status, Text
from market.web.fields import DollarsField
from register.queries.holdings import is_settled, was_imported_after_its_end
from settlement.models import OtherAmount, Run, TotalLce
from settlement.operations import inputs, runs, taking_over
from settlement.queries.drafts import obstacles
from settlement.queries.progress import Progress, progress_of
from settlement.queries.runs import changes_since, months_to_settle
from settlement.views.payments import PayMonth, unbanked_alerts
from settlement.views.runs import PEOPLE

STANDING = (
    Status("state"),
    Day("invoice_date", "Invoices due out"),
    Day("payment_date", "Payment day"),
    Number("scaling_factor", places=6, source="run.scaling_factor"),
    Dollars("unpaid", "Payers still owe"),
    Dollars("undistributed", "Payees still wait for"),
    Dollars("ftr_cash", "In the FTR account"),
)


class AboutMonth(Page):
    roles = (Role.CLEARING_MANAGER,)

    @property
    def month(self) -> date:
        return self.kwargs["month"]

    def heading(self) -> str:
        return f"{self.title}: {format_month(self.month)}"

    def back(self) -> tuple[str, str]:
        return format_month(self.month), MonthDesk.url(self.month)


class TotalLceForm(forms.Form):
    amount = DollarsField(label="Total loss and constraint excess ($)", min_value=0)


class SetTotalLce(AboutMonth, ActionPage):
    title = "Enter the total LCE"
    intro = (
        "What purchasers paid for the month's energy, less what generators were paid. It caps the amount retained "
        "for FTRs, and the rest goes to the grid owners (clause 14.73)."
    )
    operation = inputs.set_total_lce
    form_class = TotalLceForm
    button_style = "outline-primary"

    def initial(self) -> dict[str, Any]:
        return {"amount": TotalLce.objects.filter(month=self.month).values_list("cents", flat=True).first()}

    def make_form(self, **options: Any) -> forms.Form:
        form = super().make_form(**options)
        if (cents := lce.total_cents(month=self.month)) is not None:
            form.fields["amount"].help_text = f"The grid's rental before fixed losses was {format_dollars(cents)}."
        return form

    def perform(self, **data: Any) -> Done:
        self.operate(month=self.month, cents=data["amount"])
        return Done("The total is entered.")


class OtherAmountForm(forms.Form):
    organisation = forms.ModelChoiceField(participants(), to_field_name="code", label="Participant")
    description = forms.CharField(max_length=200)
    amount = DollarsField(label="Amount ($)", min_value=0, help_text="It replaces any earlier one. Zero removes it.")


class SetOtherAmount(AboutMonth, ActionPage):
    title = "Invoice another amount"
    intro = "Such as energy. A short payment is split between it and the FTR amounts in proportion (clause 14.48B)."
    operation = inputs.set_other_amount
    form_class = OtherAmountForm
    button_style = "outline-primary"

    def perform(self, **data: Any) -> Done:
        self.operate(month=self.month, cents=data.pop("amount"), **data)
        return Done("It will be in the month's next draft.")


class DraftMonth(AboutMonth, ActionPage):
    title = "Draft a run"
    intro = (
        "The month is worked out at its latest final prices. If it has been settled before, the draft is a wash-up of "
        "the differences. Nothing is sent until someone else issues it."
    )
    operation = runs.request_draft
    result = (Text("job_url", source=lambda job: job.get_absolute_url()),)

    def is_available(self) -> bool:
        return self.month < month_start(trading_date(self.now))

    def perform(self, **data: Any) -> Done:
        return Done("The draft is being worked out.", self.operate(month=self.month))


class ElsewhereForm(forms.Form):
    reason = forms.CharField(label="Who settled it, and when", max_length=500, help_text="This is published.")


class CloseSettledElsewhere(AboutMonth, ActionPage):
    title = "Close as settled elsewhere"
    intro = "For a month that came with an imported register. Nothing is invoiced for it, and this cannot be undone."
    button_style = "outline-danger"
    operation = taking_over.close_settled_elsewhere
    form_class = ElsewhereForm

    def is_available(self) -> bool:
        return not is_settled(month=self.month) and was_imported_after_its_end(month=self.month)

    def perform(self, **data: Any) -> Done:
        self.operate(month=self.month, **data)
        return Done(f"{format_month(self.month)} is closed, and its FTRs need no more security.", url=MonthList.url())


class MonthDesk(AboutMonth, DetailPage):
    title = "Settle"
    actions = (DraftMonth, PayMonth, SetTotalLce, SetOtherAmount, CloseSettledElsewhere)
    facts = (
        *STANDING,
        Dollars("advised_lce", "LCE advised", source=lambda each: lce.advised_cents(month=each.month), empty="Not yet"),
        Dollars("total_lce", "Total LCE", empty="Not yet"),
    )
    tables = (
        Table(
            "runs",
            "Runs",
            (
                Integer("id", on_page=False),
                Label("kind", link=True),
                Integer("version"),
                Status("state"),
                replace(STANDING[3], source=""),
                *PEOPLE,
                Instant("issued_at", "Issued"),
            ),
            lambda page: Run.objects.filter(month=page.month).select_related("drafted_by", "issued_by"),
            empty="No run has been drafted.",
        ),
        Table(
            "other_amounts",
            "Other amounts to invoice",
            (Text("participant", source="organisation.name"), Text("description"), Dollars("amount", source="cents")),
            lambda page: OtherAmount.objects.filter(month=page.month, cents__gt=0).select_related("organisation"),
        ),
    )

    @cached_property
    def progress(self) -> Progress:
        return progress_of(months=[self.month], now=self.now)[0]

    def subject(self) -> Progress:
        return self.progress

    def back(self) -> tuple[str, str]:
        return MonthList.title, MonthList.url()

    def alerts(self) -> Iterator[str]:
        if (run := self.progress.run) is None:
            yield from obstacles(month=self.month, now=self.now)
        elif changes := list(changes_since(run)):
            yield f"Changed since version {run.version}: {', '.join(changes)}. Draft a run to wash the month up."
        if run and run.version == 1 and run.due_at and self.now < run.due_at:
            yield f"Record receipts as they arrive. You can pay out from {format_instant(run.due_at)}, their deadline."
        if draft := Run.objects.filter(month=self.month, state=Run.State.DRAFT).select_related("drafted_by").first():
            yield f"A draft is waiting under Runs. Someone other than {draft.drafted_by.name} opens it and issues it."
        yield from unbanked_alerts(month=self.month, now=self.now)


class MonthList(ListPage):
    title = "Settle months"
    intro = "Enter a month's total LCE, draft a run, have someone else issue it, record the receipts, and pay out."
    roles = (Role.CLEARING_MANAGER,)
    columns = (Month("month", link=lambda each: MonthDesk.url(each.month)), *STANDING)

    def rows(self) -> list[Progress]:
        months = {*months_to_settle(now=self.now), *Run.objects.values_list("month", flat=True)}
        months.add(month_start(trading_date(self.now), -1))
        return progress_of(months=sorted(months, reverse=True), now=self.now)
