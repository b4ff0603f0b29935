"""What has happened: notices, jobs and the audit log."""

from typing import Any

from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponseBase
from django_filters import CharFilter, ChoiceFilter

from market import queries
from market.models import AuditEntry, Job, Notice
from market.operations import people, running
from market.roles import PUBLIC, STAFF, Role
from market.web import ActionPage, DetailPage, ListPage, Table
from market.web.columns import Code, Id, Instant, Integer, Prose, Status, Text
from market.web.filters import DayFilter


class EventList(ListPage):
    title = "Market notices"
    intro = "What has happened in the market and, once you are signed in, what concerns your organisation."
    roles = PUBLIC
    search = ("title", "body")
    filters = {"kind": CharFilter(lookup_expr="startswith")}
    empty = "There are no notices yet."
    columns = (
        Id("id", on_page=False, note="Ids rise in the order of events. Pass the last that you saw as `after`."),
        Instant("at", "When"),
        Code("kind", on_page=False),
        Text("title", "Notice", link=lambda notice: notice.url),
        Prose("body", "Detail", empty=""),
        Text("url", on_page=False),
    )

    def rows(self) -> QuerySet[Notice]:
        return queries.notices_for(self.user)


class NoticeList(EventList):
    title = "Notices"
    intro = "Each of these is also emailed to every user of your organisation."
    roles = (Role.MEMBER,)
    filters = {}
    in_api = False  # the event feed has the same rows

    def get(self, request: HttpRequest, **kwargs: Any) -> HttpResponseBase:
        people.mark_notices_read(user=self.actor)
        return super().get(request, **kwargs)


class AuditList(ListPage):
    title = "Audit log"
    intro = "Who did what. Entries cannot be changed, and each one's hash covers all those before it."
    roles = (Role.MEMBER,)
    search = ("actor", "action", "subject")
    filters = {"day": DayFilter(field_name="at__date")}
    columns = (
        Id("number", "No."),
        Instant("at", "When", seconds=True),
        Text("actor", "Who"),
        Text("organisation", source="organisation.name", on_page=False),
        Text("action", "What"),
        Text("subject"),
        Text("detail", on_page=False),
        Code("hash", on_page=False),
    )

    def rows(self) -> QuerySet[AuditEntry]:
        return queries.audit_entries_for(self.actor)


class CancelJob(ActionPage):
    title = "Cancel the job"
    intro = "It stops at its next step. What it had not yet stored is dropped."
    button_style = "outline-danger"
    operation = running.cancel_job
    object_name = "job"
    success = "The job is cancelled."

    def scope(self) -> QuerySet[Job]:
        return queries.jobs_for(self.actor)

    def is_available(self) -> bool:
        return not self.object.is_finished


class JobList(ListPage):
    title = "Jobs"
    intro = "Work that runs in the background. A refused job met a rule or bad input; a failed one met a fault."
    roles = STAFF
    search = ("title",)
    filters = {"state": ChoiceFilter(choices=Job.State.choices)}
    columns = (
        Id("id", on_page=False),
        Text("title", "Job", link=True),
        Status("state"),
        Integer("percent", "Done (%)"),
        Text("requested_by", source="requested_by.name", empty="The clock"),
        Instant("created_at", "Started"),
        Instant("finished_at", "Finished"),
    )

    def rows(self) -> QuerySet[Job]:
        return queries.jobs_for(self.actor).filter(parent=None)


class JobPage(DetailPage):
    title = "A job"
    roles = (Role.MEMBER,)
    template_name = "market/job.html"
    actions = (CancelJob,)
    facts = (
        *JobList.columns[2:],
        Text("message", on_page=False),
        Text("url", on_page=False, note="Where its result is."),
        Prose("log"),
    )
    tables = (
        Table(
            "parts",
            "Parts",
            (Text("title", "Part", link=True), Status("state"), Integer("starts", "Times started"), Text("message")),
            lambda page: page.object.parts.order_by("id"),
        ),
    )

    def scope(self) -> QuerySet[Job]:
        return queries.jobs_for(self.actor)
