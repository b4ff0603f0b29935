from collections.abc import Iterator
from datetime import datetime

from django.urls import reverse

from market.calendar import instant, trading_date
from market.formats import format_day
from market.hooks import Duty, duties
from market.models import User
from market.roles import Role
from plan.kinds import KINDS
from plan.models import Proposal, Suspension, Version
from plan.timeline import Timeline

AUTHOR_TASKS: dict[str, str] = {
    Version.State.DRAFT: "finish it and publish it for consultation",
    Version.State.CONSULTATION: "consider the submissions and submit it to the Authority",
    Version.State.AMENDING: "make the changes that the Authority requires",
}


@duties
def move_versions_on(user: User, now: datetime) -> Iterator[Duty]:
    for version in Version.objects.exclude(state__in=Version.ENDED).defer("terms_data", "working_data"):
        url, planned = version.get_absolute_url(), version.effective_date
        due_at = instant(planned) if planned else None
        if user.has_role(version.kind.author) and version.is_editable(now):
            yield Duty(f"{version}: {AUTHOR_TASKS[version.state]}", url, due_at, version.title)
        elif user.has_role(Role.AUTHORITY) and version.awaits_authority(now):
            urgently = " urgently" if version.is_urgent else ""
            yield Duty(f"{version}: decide on it{urgently}", url, due_at, version.title)
        elif user.has_role(Role.TRADER, Role.SIGNATORY) and _wants_view(version, user=user, now=now):
            yield Duty(f"{version}: make a submission, if you wish", url, version.submissions_close_at, version.title)


@duties
def keep_documents_in_force(user: User, now: datetime) -> Iterator[Duty]:
    for kind in KINDS.values():
        if not user.has_role(kind.author):
            continue
        timeline, today = Timeline.of(kind), trading_date(now)
        if not Version.objects.filter(document=kind.key).exclude(state__in=["withdrawn", "rejected"]).exists():
            yield Duty(f"Draft the {kind.title.lower()}", kind.url("start-draft"))
        current = timeline.on(today)
        if current and (lapses := current.expiry_date) and not _is_succeeded(current, timeline):
            note = f"It was made urgently, and lapses on {format_day(lapses)}."
            yield Duty(f"{current}: consult on it if it is to last", kind.url("start-draft"), instant(lapses), note)
        for proposal in Proposal.objects.filter(document=kind.key, state__in=["open", "required"]):
            task = "Draft the variation that the Authority requires" if proposal.direction else "Consider a proposal"
            yield Duty(f"{task}: {proposal}", proposal.get_absolute_url())


@duties
def end_suspension(user: User, now: datetime) -> Iterator[Duty]:
    if user.has_role(Role.AUTHORITY) and Suspension.objects.filter(resumed_at=None).exists():
        yield Duty("Resume the allocation of FTRs, once it is safe to", reverse("resume-allocation"))


def _wants_view(version: Version, *, user: User, now: datetime) -> bool:
    this_round = "second" if version.state == Version.State.SECOND_ROUND else "first"
    made = version.submissions.filter(entered_by=user.organisation_id, round=this_round)
    return version.takes_submissions(now) and not made.exists()


def _is_succeeded(urgent: Version, timeline: Timeline) -> bool:
    following = timeline.on(urgent.expiry_date) if urgent.expiry_date else None
    return following is not None and timeline.approved.index(following) > timeline.approved.index(urgent)
