"""The forms that change a participant's security and limits."""

from typing import Any

from django import forms
from django.db.models import QuerySet
from django_filters import ChoiceFilter

from market.money import format_dollars
from market.roles import Role
from market.web import ActionPage, Done, ListPage
from market.web.columns import Dollars, Id, Instant, Label, Text
from market.web.fields import DayField, DollarsField
from prudential.methodology import Grade
from prudential.models import Instrument, Movement
from prudential.operations import accounts, security
from prudential.views import columns
from prudential.views.base import AboutParticipant, account_link

LODGED_KINDS = [choice for choice in Instrument.Kind.choices if choice[0] != Instrument.Kind.CREDIT_RATING]


class AmountForm(forms.Form):
    amount = DollarsField(label="Amount ($)", min_value=0)


class LimitForm(forms.Form):
    amount = DollarsField(label="Limit ($)", min_value=0, required=False, help_text="Leave it empty for no limit.")


class CashForm(AmountForm):
    reference = forms.CharField(max_length=100, help_text="As on the bank statement.")


class ReversalForm(AmountForm):
    reason = forms.CharField(max_length=200, help_text="The participant is told this.")


class InstrumentForm(AmountForm):
    kind = forms.ChoiceField(choices=LODGED_KINDS)
    issuer = forms.CharField(max_length=200)
    reference = forms.CharField(max_length=100, help_text="The issuer's number for it.")
    expiry_date = DayField(label="Last day")
    field_order = ["kind", "issuer", "reference"]


class RatingForm(forms.Form):
    agency = forms.CharField(max_length=200)
    grade = forms.ChoiceField(label="Rating", choices=[(grade.value, grade.label) for grade in Grade], initial="A")
    amount = DollarsField(label="Limit ($)", min_value=0, help_text="How much the rating counts for as security.")
    expiry_date = DayField(label="Last day", required=False, help_text="Leave it empty if it stands until it changes.")


class ReleaseRequestForm(AmountForm):
    which = forms.CharField(label="Which security", max_length=300, initial="Cash")


class SecurityAction(AboutParticipant, ActionPage):
    """It ends on the participant's page, and says where that leaves the participant."""

    button_style = "outline-primary"

    def heading(self) -> str:
        return f"{self.title}: {self.participant}" if "pk" in self.kwargs else self.title

    def perform(self, **data: Any) -> Done:
        subject = self.operate(amount_cents=data.pop("amount"), **data)
        message = f"{self.success} The headroom is {format_dollars(self.standing.headroom_cents)}."
        return Done(message, subject, account_link(self, self.participant)[1])


class LodgeCash(SecurityAction):
    title = "Lodge cash"
    intro = "Record cash that has reached the cash deposit account. It is posted to the ledger."
    operation, object_name, form_class = security.lodge_cash, "participant", CashForm
    success = "The cash is lodged."


class ReleaseCash(SecurityAction):
    title = "Release cash"
    intro = (
        "It makes a payment file, to the participant's approved account. A release that leaves a shortfall is refused."
    )
    operation, object_name, form_class = security.release_cash, "participant", CashForm

    def perform(self, **data: Any) -> Done:
        run = self.operate(amount_cents=data.pop("amount"), **data)
        return Done(
            "The release is posted. Download the payment file and send it to the bank.", run, run.get_absolute_url()
        )


class ReverseCash(SecurityAction):
    title = "Reverse cash"
    button_style = "outline-danger"
    intro = (
        "For cash that was lodged by mistake or dishonoured. No payment is made, and any shortfall is called at once."
    )
    operation, object_name, form_class = security.reverse_cash, "participant", ReversalForm
    success = "The cash is reversed."


class LodgeInstrument(SecurityAction):
    title = "Lodge a guarantee, letter of credit or bond"
    button = "Lodge other security"
    submit = "Lodge"
    operation, object_name, form_class = security.lodge_instrument, "participant", InstrumentForm
    success = "It is lodged."


class RecordRating(SecurityAction):
    title = "Record a credit rating"
    intro = "It replaces any earlier rating. One below the methodology's lowest counts for nothing."
    operation, object_name, form_class = security.record_rating, "participant", RatingForm
    success = "The rating is recorded."


class SetOtherObligations(SecurityAction):
    title = "Set other obligations"
    intro = "The security that the participant needs under Part 14 for everything but FTRs, such as spot purchases."
    operation, object_name, form_class = accounts.set_other_obligations, "participant", AmountForm
    success = "Other obligations are set."

    def initial(self) -> dict[str, Any]:
        return {"amount": self.standing.other_obligations_cents}


class SetCap(SecurityAction):
    title = "Set a cap"
    intro = "Bids and assignments are refused beyond the lesser of the cap and the security. A cap never causes a call."
    operation, object_name, form_class = accounts.set_cap, "participant", LimitForm
    success = "The cap is saved."

    def initial(self) -> dict[str, Any]:
        return {"amount": self.standing.account.cap_cents}


class SetOwnLimit(SecurityAction):
    title = "Set your own limit"
    intro = (
        "Bids and assignments are refused if they could take your requirement above this, even where your security "
        "would cover them. It applies to everyone in your organisation."
    )
    operation, form_class = accounts.set_own_limit, LimitForm
    success = "Your limit is saved."

    def initial(self) -> dict[str, Any]:
        return {"amount": self.standing.account.own_limit_cents}


class RequestRelease(SecurityAction):
    title = "Ask for security back"
    intro = "The clearing manager releases it if that leaves no shortfall."
    operation, form_class = accounts.request_release, ReleaseRequestForm
    success = "The clearing manager has been asked."


class ReleaseInstrument(ActionPage):
    title = "Release security"
    button = "Release"
    intro = "Release all or part of it. A release that would leave a shortfall is refused."
    operation, object_name, form_class = security.release_instrument, "instrument", AmountForm
    facts = (Text("participant"), *columns.INSTRUMENT)

    def scope(self) -> QuerySet[Instrument]:
        return Instrument.objects.select_related("participant")

    def back(self) -> tuple[str, str]:
        return account_link(self, self.object.participant)

    def initial(self) -> dict[str, Any]:
        return {"amount": self.object.amount_cents}

    def perform(self, **data: Any) -> Done:
        self.operate(amount_cents=data["amount"])
        return Done(f"{format_dollars(data['amount'])} is released.")


class Instruments(AboutParticipant, ListPage):
    title = "Security other than cash"
    roles = (Role.PARTICIPANT,)
    empty = "No guarantee, letter of credit, bond or credit rating is held."
    columns = (Id("id", on_page=False), *columns.INSTRUMENT)

    def rows(self) -> QuerySet[Instrument]:
        return Instrument.objects.filter(participant=self.participant, amount_cents__gt=0)


class ParticipantInstruments(Instruments):
    roles = (Role.CLEARING_MANAGER,)
    row_actions = (ReleaseInstrument,)


class Movements(AboutParticipant, ListPage):
    title = "Security history"
    roles = (Role.PARTICIPANT,)
    empty = "No security has been lodged."
    filters = {"event": ChoiceFilter("kind", choices=Movement.Kind.choices)}
    columns = (
        Instant("at", "When"),
        Text("security", source=lambda row: str(row.instrument or "Cash")),
        Label("event", source="kind"),
        Dollars("amount"),
        Text("note"),
    )

    def rows(self) -> QuerySet[Movement]:
        return Movement.objects.filter(participant=self.participant).select_related("instrument")


class ParticipantMovements(Movements):
    roles = (Role.CLEARING_MANAGER,)
