"""The author's pages."""

from typing import Any

from django import forms

from market.web import ActionPage, Done
from market.web.fields import DayField, InstantField, ProseField
from market.web.pages import Button
from plan.models import Version
from plan.operations import drafting
from plan.views.base import KindPage, VersionAction


class DraftForm(forms.Form):
    title = forms.CharField(max_length=200, help_text="What this version does, in a line.")
    explanation = ProseField(required=False, help_text="Why it is needed. This is published with it.")
    effective_date = DayField(
        label="Proposed to take effect on", required=False, help_text="Leave it empty for the day of approval."
    )


class StartDraft(KindPage, ActionPage):
    title = "Start a draft"
    intro = "It starts as a copy of the version that it would replace. No one else sees it until you publish it."
    operation = drafting.start_draft
    for_author = True
    form_class = DraftForm

    def back(self) -> tuple[str, str]:
        return self.kind.title, self.kind.url("work")

    def perform(self, **data: Any) -> Done:
        return Done("The draft is started. Edit its parts below.", self.operate(kind=self.kind, **data))


class DescribeDraft(VersionAction):
    title = "Change a draft's title, explanation or date"
    button = "Change the title or date"
    button_style = "outline-primary"
    submit = "Save"
    operation = drafting.describe_draft
    for_author = True
    form_class = DraftForm
    success = "Saved."

    def is_available(self) -> bool:
        return bool(self.object.state == Version.State.DRAFT)

    def initial(self) -> dict[str, Any]:
        return {name: getattr(self.object, name) for name in DraftForm.base_fields}


class ConsultationForm(forms.Form):
    closes_at = InstantField(label="Submissions close at", help_text="New Zealand time.")
    statement = ProseField(label="What you would like views on", required=False)


class OpenConsultation(VersionAction):
    title = "Publish for consultation"
    intro = "Everyone is told, and can read the version. Its terms cannot be edited until submissions close."
    operation = drafting.open_consultation
    for_author = True
    form_class = ConsultationForm
    success = "It is published, and open for submissions."

    def is_available(self) -> bool:
        return bool(self.object.is_editable(self.now) and self.object.state != Version.State.AMENDING)

    def initial(self) -> dict[str, Any]:
        return {"closes_at": self.usual_close()}

    def as_button(self) -> Button | None:
        button = super().as_button()
        return Button("Consult again", button.url, "outline-primary") if button and self.object.number else button


class SubmitForm(forms.Form):
    statement = ProseField(label="How you have dealt with the submissions, or with the Authority's changes")


class SubmitForApproval(VersionAction):
    title = "Submit to the Authority"
    intro = "Your edits are published, and the Authority gets the version with every submission."
    operation = drafting.submit_for_approval
    for_author = True
    form_class = SubmitForm
    success = "It is with the Authority."

    def is_available(self) -> bool:
        return bool(self.object.is_editable(self.now) and self.object.state != Version.State.DRAFT)


class UrgentForm(forms.Form):
    statement = ProseField(label="Why it cannot wait for consultation")


class RequestUrgently(VersionAction):
    title = "Submit as urgent"
    intro = (
        "The Authority may approve a variation without consultation if the public interest needs it urgently. "
        "It then lapses after nine months, and the version before it returns."
    )
    button_style = "outline-primary"
    operation = drafting.request_urgently
    for_author = True
    form_class = UrgentForm
    success = "It is published, and with the Authority."

    def is_available(self) -> bool:
        return self.object.state == Version.State.DRAFT and self.timeline.on(self.today) is not None


class WithdrawForm(forms.Form):
    statement = ProseField(label="Reason", required=False)


class WithdrawVersion(VersionAction):
    title = "Withdraw"
    intro = "This cannot be undone. A version that has been published stays on the public record."
    button_style = "outline-danger"
    operation = drafting.withdraw_version
    for_author = True
    form_class = WithdrawForm
    success = "It is withdrawn."

    def is_available(self) -> bool:
        return self.object.state not in Version.ENDED and not self.object.is_required
