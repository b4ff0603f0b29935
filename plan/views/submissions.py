from typing import Any

from django import forms
from django.db.models import QuerySet
from django_filters import ChoiceFilter

from market.roles import PUBLIC
from market.web import Done, ListPage
from market.web.columns import Id, Instant, Label, Prose, Text
from market.web.fields import ProseField
from plan.models import Submission, Version
from plan.operations import submissions
from plan.views.base import AboutVersion, VersionAction

COLUMNS = (
    Id("id", on_page=False),
    Instant("received_at", "Received"),
    Text("submitter", "From"),
    Label("round", note="The first is on the draft, and the second on the Authority's changes."),
    Prose("text", "Submission"),
)


class SubmissionForm(forms.Form):
    text = ProseField(label="Submission", rows=12, max_length=50_000)


class SubmissionAction(VersionAction):
    def perform(self, **data: Any) -> Done:
        return Done("The submission is received and published.", self.operate(**data), self.object.get_absolute_url())


class MakeSubmission(SubmissionAction):
    title = "Make a submission"
    intro = "It is published at once under your organisation's name, and cannot be changed. You can make another."
    operation = submissions.make_submission
    form_class = SubmissionForm

    def is_available(self) -> bool:
        return submissions.may_submit(user=self.actor, now=self.now, version=self.object)


class ReceivedForm(SubmissionForm):
    submitter = forms.CharField(label="From", max_length=200)
    field_order = ["submitter"]


class RecordSubmission(SubmissionAction):
    title = "Record a submission"
    intro = "For one that reached you in time from someone with no account. It is published, and cannot be changed."
    button_style = "outline-primary"
    operation = submissions.record_submission
    for_author = True
    form_class = ReceivedForm

    def is_available(self) -> bool:
        in_round = self.object.state in (Version.State.CONSULTATION, Version.State.SECOND_ROUND)
        return in_round and self.actor.has_role(submissions.receiver(self.object))


class SubmissionList(AboutVersion, ListPage):
    title = "Submissions"
    roles = PUBLIC
    actions = (MakeSubmission, RecordSubmission)
    columns = COLUMNS
    search = ("submitter", "text")
    filters = {"round": ChoiceFilter(choices=Submission.Round.choices)}
    empty = "No submission has been made."

    def is_available(self) -> bool:
        return self.object.submissions_close_at is not None

    def back(self) -> tuple[str, str]:
        return str(self.object), self.object.get_absolute_url()

    def rows(self) -> QuerySet[Submission]:
        return Submission.objects.filter(version=self.object)
