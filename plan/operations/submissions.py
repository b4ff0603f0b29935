"""Submissions, in the author's consultation (clause 13.239) and in the Authority's (clause 13.240(4) to (6))."""

from datetime import datetime

from market.audit import record
from market.errors import Forbidden, Refusal
from market.formats import format_instant
from market.models import User
from market.notices import notify
from market.roles import STAFF, Role
from market.transactions import operation
from plan.models import Submission, Version
from plan.operations.common import require_words


def receiver(version: Version) -> Role:
    """Who is consulting."""
    return Role.AUTHORITY if version.state == Version.State.SECOND_ROUND else version.kind.author


def may_submit(*, user: User, now: datetime, version: Version) -> bool:
    """Clause 13.240(6) lets the author answer the second round's submissions, so it may do so after they close."""
    is_reply = version.state == Version.State.SECOND_ROUND and user.has_role(version.kind.author)
    return is_reply or (version.takes_submissions(now) and not user.has_role(receiver(version)))


@operation(Role.TRADER, Role.SIGNATORY, Role.ADMINISTRATOR, *STAFF)
def make_submission(*, actor: User, now: datetime, version: Version, text: str) -> Submission:
    if not may_submit(user=actor, now=now, version=version):
        _require_open(version, now=now)
        raise Refusal("This consultation is your own. You can record a submission that someone else has sent you.")
    return _store(actor=actor, now=now, version=version, submitter=actor.organisation.name, text=text)


@operation(Role.FTR_MANAGER, Role.CLEARING_MANAGER, Role.AUTHORITY)
def record_submission(*, actor: User, now: datetime, version: Version, submitter: str, text: str) -> Submission:
    """Enter what someone with no account sent in time. It can be entered until the round's next step is taken."""
    if version.state not in (Version.State.CONSULTATION, Version.State.SECOND_ROUND):
        _require_open(version, now=now)
    if not actor.has_role(receiver(version)):
        raise Forbidden(f"Submissions in this round go to the {receiver(version).label}.")
    require_words(submitter, field="submitter")
    return _store(actor=actor, now=now, version=version, submitter=submitter, text=text)


def _require_open(version: Version, *, now: datetime) -> None:
    if not version.takes_submissions(now):
        closed = version.submissions_close_at
        when = f" Submissions closed on {format_instant(closed)}." if closed and closed <= now else ""
        raise Refusal(f"{version} is not open for submissions.{when}")


def _store(*, actor: User, now: datetime, version: Version, submitter: str, text: str) -> Submission:
    require_words(text, field="text")
    submission = Submission.objects.create(
        version=version,
        round=Submission.Round.SECOND if version.state == Version.State.SECOND_ROUND else Submission.Round.FIRST,
        received_at=now,
        submitter=submitter,
        entered_by=actor.organisation,
        text=text,
    )
    record(actor=actor, now=now, action="Made a submission", subject=version, submitter=submitter)
    notify(
        to=[version.kind.author, Role.AUTHORITY],
        now=now,
        kind=f"{version.document}.submission",
        title=f"{version}: a submission from {submitter}",
        body=text,
        url=version.get_absolute_url(),
    )
    return submission
