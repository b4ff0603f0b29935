"""The Authority's pages."""

from typing import Any

from django import forms

from market.formats import format_day
from market.web.fields import DayField, InstantField, ProseField
from plan import review
from plan.models import Version
from plan.operations import deciding
from plan.views.base import VersionAction


class ApprovalForm(forms.Form):
    effective_date = DayField(label="Takes effect on", required=False, help_text="Today or later.")
    statement = ProseField(label="Reasons", required=False, help_text="They are published.")


class ApproveVersion(VersionAction):
    title = "Approve"
    intro = "Once approved, a version can be changed only by a later one."
    operation = deciding.approve_version
    form_class = ApprovalForm
    success = "It is approved."

    def is_available(self) -> bool:
        return bool(self.object.awaits_authority(self.now))

    def initial(self) -> dict[str, Any]:
        return {"effective_date": review.start_date(self.object, today=self.today)}

    def make_form(self, **options: Any) -> forms.Form:
        form = super().make_form(**options)
        form.fields["statement"].required = self.object.is_urgent
        return form

    def alerts(self) -> list[str]:
        alerts = [str(each) for each in review.findings(self.object, terms=self.object.terms, today=self.today)]
        if self.object.is_urgent:
            lapses = format_day(deciding.urgent_expiry_date(approved_at=self.now))
            alerts.insert(0, f"There has been no consultation. State why it is needed urgently. It lapses on {lapses}.")
        return alerts


class ChangesForm(forms.Form):
    changes = ProseField(label="The changes that the Authority wants", rows=8, help_text="They are published.")


class DeclineForm(ChangesForm):
    closes_at = InstantField(label="Submissions on the changes close at", help_text="New Zealand time.")


class DeclineVersion(VersionAction):
    title = "Decline, and publish changes"
    intro = "A second round of submissions follows, on the changes. Then you can approve the version subject to them."
    button_style = "outline-danger"
    operation = deciding.decline_version
    form_class = DeclineForm
    success = "The changes are published, and open for submissions."

    def is_available(self) -> bool:
        return self.object.state == Version.State.SUBMITTED and not self.object.is_urgent

    def initial(self) -> dict[str, Any]:
        return {"closes_at": self.usual_close()}


class RequireChanges(VersionAction):
    title = "Approve subject to changes"
    intro = "The {author} makes the changes. The version takes effect once you have seen them and approved it."
    button_style = "outline-primary"
    operation = deciding.require_changes
    form_class = ChangesForm
    success = "It is back with its author."

    def is_available(self) -> bool:
        return bool(self.object.awaits_authority(self.now) and self.object.state != Version.State.SUBMITTED)


class RejectionForm(forms.Form):
    statement = ProseField(label="Reasons", help_text="They are published.")


class RejectVersion(VersionAction):
    title = "Reject"
    intro = "This ends the version. The {author} can start another."
    button_style = "outline-danger"
    operation = deciding.reject_version
    form_class = RejectionForm
    success = "It is rejected."

    def is_available(self) -> bool:
        version = self.object
        return bool(
            version.awaits_authority(self.now) and (version.is_urgent or version.state != Version.State.SUBMITTED)
        )
