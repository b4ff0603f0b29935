"""The steps of an assignment."""

from typing import Any

from django import forms
from django.db.models import QuerySet
from django.urls import reverse

from market.models import Organisation
from market.queries import participants
from market.web import ActionPage, Done, Page
from market.web.columns import Columns, Day, Dollars, Id, Mw, Status, Text
from market.web.fields import DayField, DollarsField, MwField, ProseField
from register import queries, rules
from register.models import Assignment, Holding
from register.operations import assignments
from register.views import common

HIGHEST_PRICE = 100_000  # $/MWh, either way


def price_field(**options: Any) -> forms.Field:
    return DollarsField(min_value=-HIGHEST_PRICE, max_value=HIGHEST_PRICE, required=False, **options)


def _who_pays_the_difference(assignment: Assignment) -> str | None:
    if assignment.difference_cents < 0:
        return "The assignor, on its invoice for the month of registration"
    return "The clearing manager, to the assignor, when the FTR settles" if assignment.difference_cents else None


TERMS: Columns = (
    Id("ftr_id", "FTR", source="holding_id", link=lambda row: reverse("holding", args=[row.holding_id])),
    *common.product_columns("holding"),
    *common.party("assignor"),
    *common.party("assignee"),
    common.MW,
    Dollars("price", "Price ($/MWh)", empty="Not disclosed"),
)
MONEY: Columns = (
    Dollars("old_cost", "Assignor's cost of these MW"),
    Dollars("new_cost", "Assignee's cost", note="What the assignee pays when the FTR settles."),
    Dollars("difference", note="The assignee's cost less the assignor's (clause 13.249)."),
    Text("difference_paid_by", source=_who_pays_the_difference),
    Day("expiry_date", "To be registered by"),
)


class AboutOwnHolding(ActionPage):
    facts = (*common.HOLDING, common.MW, Mw("free_mw", "Free MW", source="free_lots"), common.PRICE, common.COST)

    def scope(self) -> QuerySet[Holding]:
        return Holding.objects.filter(holder=self.actor.organisation_id)

    def is_available(self) -> bool:
        holding = self.object
        is_free = holding.free_lots > 0 and holding.cost_cents is not None
        return is_free and self.now < rules.end_of_dealing(month=holding.month)


class AssignmentForm(forms.Form):
    assignee = forms.ModelChoiceField(Organisation.objects.none(), to_field_name="code", empty_label="Choose…")
    mw = MwField(label="MW to assign", help_text="All of it or a part, in steps of 0.1 MW.")
    price = price_field(
        label="Price to disclose ($/MWh)",
        help_text=(
            "A disclosed price is published and becomes the assignee's cost, and the clearing manager settles the "
            "difference with you (clause 13.249). Leave it empty to keep your price private: the assignee then takes "
            "over your cost (clause 13.250)."
        ),
    )
    expiry_date = DayField(
        label="To be registered by",
        required=False,
        help_text="It expires if it is not registered by the end of this day.",
    )


class DrawUp(AboutOwnHolding):
    title = "Assign to another participant"
    intro = "This fills in Form 1 and sets the MW aside. Both sides' signatories sign it; the FTR manager registers it."
    button = "Assign"
    submit = "Draw up Form 1"
    operation = assignments.draw_up_assignment
    object_name = "holding"
    form_class = AssignmentForm
    result = (Status("status"), *MONEY)

    def initial(self) -> dict[str, Any]:
        return {"mw": self.object.free_lots, "expiry_date": assignments.latest_date(holding=self.object, now=self.now)}

    def make_form(self, **options: Any) -> forms.Form:
        form = super().make_form(**options)
        form.fields["assignee"].queryset = participants().exclude(pk=self.actor.organisation_id)  # type: ignore[attr-defined]
        return form

    def perform(self, **data: Any) -> Done:
        assignment = self.operate(lots=data.pop("mw"), price_cents=data.pop("price"), **data)
        return Done("Form 1 is drawn up. A signatory of each side must now sign it.", assignment)


class AboutAssignment(Page):
    def scope(self) -> QuerySet[Assignment]:
        return queries.assignments_for(self.actor)


class AssignmentStep(AboutAssignment, ActionPage):
    object_name = "assignment"
    facts = (*TERMS, *MONEY)
    result = (Status("status"),)

    def is_available(self) -> bool:
        """Those of the FTR manager."""
        return bool(self.object.is_pending(self.now) and self.object.status == Assignment.Status.SIGNED)


class ConsentForm(forms.Form):
    consent = forms.BooleanField(
        label="My organisation consents to completing and signing this form electronically (clause 13.248(2))",
        error_messages={"required": "The form cannot be signed without this consent."},
    )


class Sign(AssignmentStep):
    title = "Sign Form 1"
    intro = "Your security is checked now, and again at registration. Until then, this counts against your headroom."
    operation = assignments.sign_assignment
    form_class = ConsentForm

    def is_available(self) -> bool:
        return bool(self.object.is_pending(self.now) and self.object.awaits_signature_of(self.actor.organisation_id))

    def perform(self, **data: Any) -> Done:
        self.operate()
        both = self.object.status == Assignment.Status.SIGNED
        return Done(f"Signed. It now awaits {'the FTR manager' if both else 'the other side’s signature'}.")


class WithdrawalForm(forms.Form):
    reason = ProseField(rows=2, max_length=1000, required=False, help_text="The other side is told this.")


class Withdraw(AssignmentStep):
    title = "Withdraw the assignment"
    intro = "Either side can withdraw it until it is registered. The assignor's MW are then free again."
    button = "Withdraw"
    button_style = "outline-danger"
    operation = assignments.withdraw_assignment
    form_class = WithdrawalForm
    success = "The assignment is withdrawn."

    def is_available(self) -> bool:
        assignment, own_id = self.object, self.actor.organisation_id
        is_party = own_id in (assignment.assignor_id, assignment.assignee_id)
        may = assignment.awaits_signature_of(own_id) or self.actor.has_role(*assignments.SIGNERS)
        return bool(assignment.is_pending(self.now) and is_party and may)


class Register(AssignmentStep):
    title = "Register the assignment"
    intro = "Both sides' security is checked (clause 13.248(3)). It takes effect at once, and cannot be undone."
    operation = assignments.register_assignment
    success = "The assignment is registered. Both sides and the clearing manager have been told."


class RejectionForm(forms.Form):
    reason = ProseField(
        rows=3, max_length=1000, help_text="Both sides are told this, so give no one's security figures."
    )


class Reject(AssignmentStep):
    title = "Reject the assignment"
    button = "Reject"
    button_style = "outline-danger"
    operation = assignments.reject_assignment
    form_class = RejectionForm
    success = "The assignment is rejected."
