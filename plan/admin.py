from collections.abc import Sequence
from typing import Any, ClassVar

from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from market.models import User
from market.roles import Role
from market.web.columns import Day, Status, Text, YesNo
from market.web.records import RecordAdmin
from plan import queries
from plan.models import Proposal, Submission, Suspension, Version
from plan.views import deciding, drafting, proposals, submissions
from plan.views.routing import SERVED
from plan.views.suspensions import SuspensionList

READERS = (Role.FTR_MANAGER, Role.CLEARING_MANAGER, Role.AUTHORITY)


class DocumentAdmin(RecordAdmin):
    """Each kind of document has its own pages, so an action opens the page of the chosen record's kind."""

    roles = READERS
    steps: ClassVar[Sequence[type]] = ()

    @property
    def workflows(self) -> list[Any]:  # type: ignore[override]
        return [pages[step] for step in self.steps for pages in SERVED.values()]

    def get_actions(self, request: HttpRequest) -> dict[str, Any]:
        user = request.user if isinstance(request.user, User) else None
        return {
            step.__name__: (_opener(step), step.__name__, page.button or page.title)
            for step in self.steps
            for page in (pages[step] for pages in SERVED.values())
            if page.allows(user)
        }


def _opener(step: type) -> Any:
    def open_workflow(model_admin: RecordAdmin, request: HttpRequest, chosen: QuerySet[Any]) -> HttpResponse | None:
        if len(chosen) == 1:
            return redirect(SERVED[chosen[0].document][step].url(chosen[0].pk))
        messages.warning(request, "Choose one record: each is confirmed on its own.")
        return None

    return open_workflow


@admin.register(Version)
class VersionAdmin(DocumentAdmin):
    columns = (
        Text("title", link=True),
        Status("state"),
        YesNo("is_urgent", "Urgent"),
        Day("effective_date", "Takes effect"),
        Day("expiry_date", "Lapses"),
    )
    steps = (
        drafting.OpenConsultation,
        drafting.SubmitForApproval,
        drafting.RequestUrgently,
        drafting.WithdrawVersion,
        deciding.ApproveVersion,
        deciding.DeclineVersion,
        deciding.RequireChanges,
        deciding.RejectVersion,
    )
    search_fields = ("title", "explanation")
    list_filter = ("document", "state", "is_urgent")

    def get_queryset(self, request: HttpRequest) -> QuerySet[Version]:
        return queries.versions_for(request.user if isinstance(request.user, User) else None)


@admin.register(Proposal)
class ProposalAdmin(DocumentAdmin):
    columns = (Text("document", source="kind.title", link=True), *proposals.ProposalList.columns[2:])
    steps = (proposals.TakeUpProposal, proposals.DeclineProposal, proposals.RequireVariation)
    search_fields = ("title", "text")
    list_filter = ("document", "state")
    list_select_related = ("proposer",)


@admin.register(Submission)
class SubmissionAdmin(RecordAdmin):
    roles = READERS
    columns = (Text("version", link=lambda row: row.version.get_absolute_url()), *submissions.COLUMNS[1:])
    search_fields = ("submitter", "text")
    list_filter = ("round",)
    list_select_related = ("version",)


@admin.register(Suspension)
class SuspensionAdmin(RecordAdmin):
    roles = READERS
    columns = SuspensionList.columns
    search_fields = ("reason", "resumption_reason")
