"""Declaring a default, and working through its remedies."""

from collections.abc import Iterator
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.urls import reverse

from market.money import format_dollars
from market.roles import Role
from market.web import ActionPage, DetailPage, Done, ListPage, Table
from market.web.columns import Dollars, Id, Instant, Month, Prose, Status, Text
from market.web.fields import DollarsField, ProseField
from prudential.models import Default, Instrument
from prudential.operations import defaults
from prudential.views import columns
from prudential.views.base import AboutDefault, AboutParticipant, Remedy
from prudential.views.possession import StagedSale, TakeHoldings, TakenHoldings
from settlement import queries as settlement_queries

RECOVERY = (
    Instant("at", "When"),
    Text("security", "Called on", source=lambda row: str(row.instrument or "Cash deposit")),
    Dollars("amount"),
    Dollars("ftr", "To the FTR account", note="In proportion to what was owing on FTRs (clause 14.62A)."),
    Dollars("other", "To other debts"),
    Dollars("held", "Held as cash", note="More than was owing. It is repaid if no later month needs it."),
)


class OtherOwingForm(forms.Form):
    other_owing = DollarsField(
        label="Other amounts owing ($)",
        min_value=0,
        required=False,
        help_text="What it owes under the Code besides its invoices here. It takes its share of a recovery.",
    )


class DeclarationForm(OtherOwingForm):
    ground = forms.ChoiceField(choices=Default.Ground.choices)
    reason = ProseField(label="Details", required=False, max_length=5000)
    field_order = ["ground", "reason"]


class DeclareDefault(AboutParticipant, ActionPage):
    title = "Declare a default"
    intro = (
        "The participant is barred from auctions, and its cash deposit goes at once to what it owes. "
        "The FTR manager and the Authority are told."
    )
    operation, object_name, form_class = defaults.declare_default, "participant", DeclarationForm
    button_style = "outline-danger"

    def heading(self) -> str:
        return f"Declare {self.participant} in default"

    def is_available(self) -> bool:
        return not Default.objects.filter(participant=self.participant, closed_at=None).exists()

    def perform(self, **data: Any) -> Done:
        default = self.operate(other_owing_cents=data.pop("other_owing") or 0, **data)
        return Done(f"{self.participant} is in default.", default)


class CallOnForm(OtherOwingForm):
    instrument = forms.ModelChoiceField(
        Instrument.objects.none(), label="Security", required=False, empty_label="Cash deposit"
    )
    amount = DollarsField(
        label="Amount ($)", min_value=0, required=False, help_text="Leave it empty to draw what is owing."
    )
    field_order = ["instrument", "amount"]


class CallOnSecurity(Remedy):
    title = "Call on security"
    intro = "Record money drawn from the cash deposit, or received from an issuer. It pays the defaulter's invoices."
    operation, form_class, result = defaults.call_on_security, CallOnForm, RECOVERY

    def make_form(self, **options: Any) -> forms.Form:
        form = CallOnForm(**options)
        held = Instrument.objects.filter(participant=self.object.participant, amount_cents__gt=0)
        field: Any = form.fields["instrument"]
        field.queryset = held.exclude(kind=Instrument.Kind.CREDIT_RATING)
        field.label_from_instance = lambda each: f"{each}: {format_dollars(each.amount_cents)}"
        return form

    def perform(self, **data: Any) -> Done:
        recovery = self.operate(
            instrument=data["instrument"], amount_cents=data["amount"], other_owing_cents=data["other_owing"] or 0
        )
        amount, ftr = format_dollars(recovery.amount_cents), format_dollars(recovery.ftr_cents)
        return Done(f"{amount} was recovered, of which {ftr} went to the FTR account.", recovery)


class RepayExcess(Remedy):
    title = "Repay the excess"
    intro = "Make a payment file for all the cash that the defaulter's debts and remaining FTRs do not need."
    operation = defaults.repay_excess

    def alerts(self) -> Iterator[str]:
        yield f"The excess is {format_dollars(self.standing.excess_cash_cents)}."

    def perform(self, **data: Any) -> Done:
        run = self.operate()
        return Done(
            "The repayment is posted. Download the payment file and send it to the bank.", run, run.get_absolute_url()
        )


class CloseDefault(Remedy):
    title = "Close the default"
    intro = "Once its invoices are paid and its security meets the requirement, the participant may trade again."
    operation, success = defaults.close_default, "The default is closed."


class DefaultPage(AboutDefault, DetailPage):
    title = "A default"
    roles = (Role.CLEARING_MANAGER,)
    actions = (CallOnSecurity, TakeHoldings, StagedSale, RepayExcess, CloseDefault)
    lists = (TakenHoldings,)
    facts = (
        Text(
            "participant", source="default.participant.name", link=lambda row: columns.participant_url(row["default"])
        ),
        Status("state", source="default.state"),
        Text("ground", source=lambda row: row["default"].get_ground_display()),
        Instant("declared_at", "Declared", source="default.declared_at"),
        Instant("closed_at", "Closed", source="default.closed_at"),
        Dollars("unpaid", "Unpaid invoices", source="now.unpaid_cents"),
        Dollars("exposure", "Exposure of its FTRs", source="now.holdings_exposure_cents", note="Taken or not."),
        Dollars("security", "Security left", source="now.security_cents"),
        Dollars("cash", "Of which cash", source="now.cash_cents"),
        Dollars("excess", "Excess to repay", source="now.excess_cash_cents"),
        Prose("reason", "Details", source="default.reason"),
    )
    tables = (
        Table(
            "recoveries",
            "Recoveries",
            RECOVERY,
            lambda page: page.object.recoveries.select_related("instrument"),
            empty="No security has been called on.",
        ),
        Table(
            "settled",
            "What the FTRs taken settled for",
            (Month("month"), Dollars("result", "Gain or loss")),
            lambda page: [
                {"month": month, "result_cents": cents}
                for month, cents in settlement_queries.taken_results(participant=page.object.participant).items()
            ],
        ),
    )

    def subject(self) -> dict[str, Any]:
        return {"default": self.object, "now": self.standing}

    def back(self) -> tuple[str, str]:
        return DefaultList.title, DefaultList.url()


class DefaultList(ListPage):
    title = "Defaults"
    roles = (Role.CLEARING_MANAGER,)
    empty = "No default has been declared. One is declared from the participant's page."
    search = ("participant__name",)
    columns = (
        Id("id", on_page=False),
        Text("participant", source="participant.name", link=True),
        Status("state"),
        Text("ground", source=lambda row: row.get_ground_display()),
        Instant("declared_at", "Declared"),
        Instant("closed_at", "Closed"),
    )

    def back(self) -> tuple[str, str]:
        return "Headroom and stress", reverse("prudential-oversight")

    def rows(self) -> QuerySet[Default]:
        return Default.objects.select_related("participant")
