"""One version's page: where it stands, what it changes, what people said, and its terms."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, ClassVar

from market.roles import PUBLIC
from market.web import Table
from market.web.columns import Code, Instant, Prose, Status, Text
from market.web.pages import Button
from plan import review
from plan.documents.changes import Change, changes_between, title_of
from plan.documents.parts import Finding, Section
from plan.models import Milestone, Version
from plan.views import deciding, drafting, submissions
from plan.views.base import AboutVersion, KindDetail
from plan.views.terms import TermsDownload, terms_shown
from plan.views.versions import COLUMNS, Listed

CHECKS = Table(
    "checks",
    "Checks",
    (
        Status("level", source=lambda finding: "error" if finding.is_error else "warning"),
        Prose("message", "Finding"),
        Code("clause"),
    ),
    lambda page: page.findings(),
    note="An error stops the version going further. A warning is for its author and the Authority to weigh.",
)
CHANGES = Table("changes", "What changes", (Text("part"), Text("change", source="words")), lambda page: page.changes())
HISTORY = Table(
    "history",
    "History",
    (
        Instant("at", "When", source="milestone.at"),
        Text("event", source="milestone.event", on_page=False),
        Text("step", source="milestone"),
        Text("by", source="milestone.organisation"),
        Prose("statement", source="milestone.statement"),
        Prose("edits", "Edits since the step before"),
    ),
    lambda page: page.history(),
)


class VersionPage(AboutVersion, KindDetail):
    title = "A version of the {key}"
    roles = PUBLIC
    actions = (
        submissions.MakeSubmission,
        drafting.SubmitForApproval,
        drafting.OpenConsultation,
        drafting.RequestUrgently,
        drafting.DescribeDraft,
        submissions.RecordSubmission,
        deciding.ApproveVersion,
        deciding.RequireChanges,
        deciding.DeclineVersion,
        deciding.RejectVersion,
        drafting.WithdrawVersion,
        TermsDownload,
    )
    facts = (
        *COLUMNS[:2],
        *COLUMNS[4:-1],
        Code("replaces", source="replaced.label", link=lambda row: row["replaced"].get_absolute_url()),
        Text("proposal", "From the proposal", source="version.proposal", link=lambda row: row["proposal_url"]),
        Prose("title", source="version.title"),
        Prose("explanation", source="version.explanation"),
        Prose("next_step"),
    )
    tables = (CHECKS, CHANGES, HISTORY)  # `routes` adds those of the kind's terms
    lists = (submissions.SubmissionList,)
    editors: ClassVar[dict[str, Any]]  # by the part of the terms that each edits

    @cached_property
    def terms(self) -> Section:
        return terms_shown(self, self.object)

    @cached_property
    def replaced(self) -> Version | None:
        """The version against which its changes are told."""
        version: Version = self.object
        if version.state in Version.ENDED:
            return version.replaces if version.approved_at else version.based_on
        return self.timeline.on(review.start_date(version, today=self.today))

    def subject(self) -> dict[str, Any]:
        proposal = self.object.proposal
        more = {"replaced": self.replaced, "proposal_url": proposal and proposal.get_absolute_url()}
        return vars(Listed.on(self, self.object)) | more

    def back(self) -> tuple[str, str]:
        return f"Versions of the {self.kind.key}", self.kind.url("versions")

    def alerts(self) -> Iterator[str]:
        asked = self.object.milestones.filter(event__in=[Milestone.Event.DECLINED, Milestone.Event.CHANGES_REQUIRED])
        if self.object.state not in Version.ENDED and (latest := asked.last()):
            yield f"The Authority wants these changes:\n{latest.statement}"
        if self.object.number and changes_between(self.object.terms, self.terms):
            yield "This page shows edits that you have not yet published. Others still see the last published terms."
        if self.replaced and self.object.state not in Version.ENDED and not self.changes():
            yield f"Its terms are the same as those of version {self.replaced.number}."

    def findings(self) -> list[Finding]:
        is_open = self.object.state not in Version.ENDED
        return review.findings(self.object, terms=self.terms, today=self.today) if is_open else []

    def changes(self) -> list[Change]:
        return changes_between(self.replaced.terms, self.terms) if self.replaced else []

    def history(self) -> Iterator[dict[str, Any]]:
        before = None
        for milestone in self.object.milestones.select_related("organisation"):
            terms = self.kind.terms_model.model_validate(milestone.terms_data)
            edits = changes_between(before or terms, terms)
            yield {"milestone": milestone, "edits": "\n".join(f"{edit.part}: {edit.words}" for edit in edits)}
            before = terms

    def parts(self) -> dict[str, Any]:
        """The story first, then the terms, each part with its button."""
        parts = super().parts()
        buttons = {title_of(self.kind.terms_model, part): self._edit_button(part) for part in self.editors}
        tables = [table | {"button": buttons.get(table["title"])} for table in parts["tables"]]
        return parts | {"tables": sorted(tables, key=lambda table: table["title"] in buttons)}

    def buttons(self) -> list[Button]:
        return [button for action in self.actions if (button := self._button(action))]

    def _edit_button(self, part: str) -> Button | None:
        button = self._button(self.editors[part])
        return button and Button("Edit", button.url, button.style)

    def _button(self, action: Any) -> Button | None:
        page = action.beside(self)
        page.object = self.object  # read once, not once for each of two dozen buttons
        return page.as_button()
