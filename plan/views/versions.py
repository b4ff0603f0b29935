"""Lists of versions, and the document in force."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

from django import forms

from market.formats import format_instant
from market.roles import PUBLIC, Role
from market.web import ListPage
from market.web.columns import Code, Day, Id, Integer, Status, Text, YesNo
from plan import queries
from plan.documents.parts import Section
from plan.kinds import AUTHORS, PLAN
from plan.models import Version
from plan.views.base import KindDetail, KindPage
from plan.views.drafting import StartDraft
from plan.views.proposals import ProposalList, ProposeVariation

STATUSES = [*Version.State.values, "in_force", "set_aside", "superseded", "lapsed"]


@dataclass(frozen=True)
class Listed:
    """A version, with where it stands today."""

    version: Version
    status: str
    next_step: str

    @classmethod
    def on(cls, page: KindPage, version: Version) -> "Listed":
        status = page.timeline.standing(version, day=page.today)
        return cls(version, status, _next_step(page, version, status))

    def get_absolute_url(self) -> str:
        return self.version.get_absolute_url()


def _next_step(page: KindPage, version: Version, status: str) -> str:
    author = page.kind.author.label
    if version.submissions_close_at and version.takes_submissions(page.now):
        return f"Submissions close on {format_instant(version.submissions_close_at)}."
    if version.awaits_authority(page.now):
        return "The Authority decides."
    return {
        "draft": f"The {author} publishes it for consultation. Until then it is private.",
        "consultation": f"Submissions have closed. The {author} considers them and submits it to the Authority.",
        "amending": f"The {author} makes the changes that the Authority requires.",
        "set_aside": "It returns when the urgent variation lapses.",
    }.get(status, "")


COLUMNS = (
    Id("id", source="version.pk", on_page=False),
    Integer("number", source="version.number", on_page=False),
    Code("version", source="version.label", link=True),
    Text("title", source="version.title"),
    Status("status"),
    Day("effective_date", "Takes effect", source="version.effective_date"),
    YesNo("is_urgent", "Urgent", source="version.is_urgent"),
    Day("expiry_date", "Lapses", source="version.expiry_date"),
    Text("next_step"),
)


class StatusForm(forms.Form):
    status = forms.ChoiceField(
        required=False, choices=[("", "Any"), *((each, each.replace("_", " ").capitalize()) for each in STATUSES)]
    )


class VersionList(KindPage, ListPage):
    title = "Versions of the {key}"
    intro = "Each is consulted on and approved by the Authority under clauses {clauses} of the Code."
    roles: ClassVar[Collection[Role]] = PUBLIC
    actions = (StartDraft, ProposalList)
    columns = COLUMNS
    query_form = StatusForm
    search = ("version.title", "version.explanation")
    empty = "No version has been published yet."

    def rows(self) -> list[Listed]:
        rows = [Listed.on(self, version) for version in self.versions().defer("terms_data", "working_data")]
        return [row for row in rows if self.query.get("status") in (None, "", row.status)]


class WorkList(VersionList):
    title = "{title}"
    intro = "Open a version to take its next step."
    roles = (*AUTHORS, Role.AUTHORITY)
    for_author = True
    empty = "There is no version yet."
    in_api = False


class InForce(KindDetail):
    title = "{title}"
    intro = "The terms in force today. The {author} prepares them and the Authority approves them (clauses {clauses})."
    roles = PUBLIC
    actions = (StartDraft, ProposeVariation)
    facts = COLUMNS[:-1]

    @cached_property
    def version(self) -> Version | None:
        return self.timeline.on(self.today)

    @cached_property
    def terms(self) -> Section | None:
        return self.version.terms if self.version else None

    def subject(self) -> Listed | None:
        return Listed.on(self, self.version) if self.version else None

    def alerts(self) -> Iterator[str]:
        if self.kind is PLAN and (suspension := queries.current_suspension(self.now)):
            yield f"The Authority has suspended the allocation of FTRs. {suspension.reason}"
        if self.version is None:
            yield f"No {self.kind.title.lower()} is in force yet."

    def coming(self) -> list[Listed]:
        """Published versions that are on their way, or approved and waiting for their day."""
        rows = [Listed.on(self, version) for version in self.versions().exclude(number=None)]
        return [row for row in rows if row.version.state not in Version.ENDED or row.status == "approved"]
