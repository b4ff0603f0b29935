"""The Authority's part (clauses 13.240, 13.241(7) and (8), 14.19B(4) to (11), and 14.19C(7) and (8))."""

from datetime import date, datetime

from market.calendar import DAY, add_months, trading_date
from market.errors import Refusal
from market.formats import format_day, format_instant
from market.models import User
from market.roles import Role
from market.transactions import operation
from plan.models import Milestone, Version
from plan.operations import common
from plan.review import start_date
from plan.timeline import Timeline

URGENT_MONTHS = 9


def urgent_expiry_date(*, approved_at: datetime) -> date:
    """Clause 13.241(8): nine months from the day on which it is made, whenever it takes effect.

    >>> urgent_expiry_date(approved_at=datetime.fromisoformat("2026-05-31T09:00+12:00"))
    datetime.date(2027, 2, 28)
    """
    return add_months(trading_date(approved_at), URGENT_MONTHS)


@operation(Role.AUTHORITY)
def approve_version(
    *, actor: User, now: datetime, version: Version, effective_date: date | None = None, statement: str = ""
) -> None:
    """With no `effective_date` it takes effect as the author proposed, or today if that day has passed."""
    _require_before_authority(version, now=now)
    common.require_not_past(effective_date, now=now)
    version.effective_date = effective_date or start_date(version, today=trading_date(now))
    common.require_no_errors(version, terms=version.terms, now=now)
    news = f"It takes effect on {format_day(version.effective_date)}."
    if version.is_urgent:
        if not statement.strip():
            raise Refusal("State why the variation is needed urgently in the public interest.", field="statement")
        version.expiry_date = urgent_expiry_date(approved_at=now)
        lapses = f"lapses on {format_day(version.expiry_date)}"
        if version.expiry_date <= version.effective_date:
            raise Refusal(f"An urgent variation made today {lapses}: choose a day before then.", field="effective_date")
        news += f" It was made urgently, without consultation, and {lapses}."
    version.replaces = Timeline.of(version.kind).on(version.effective_date)
    version.state, version.approved_at = Version.State.APPROVED, now
    event = Milestone.Event.APPROVED
    common.reach_milestone(actor=actor, now=now, version=version, event=event, statement=statement, news=news)


@operation(Role.AUTHORITY)
def decline_version(*, actor: User, now: datetime, version: Version, changes: str, closes_at: datetime) -> None:
    """Clause 13.240(2) and (3): publish the changes that the Authority wants, and take submissions on them."""
    _require_before_authority(version, now=now)
    if version.is_urgent:
        raise Refusal(
            "An urgent request is approved or rejected. A rejected one can be drafted again and consulted on."
        )
    if version.state != Version.State.SUBMITTED:
        raise Refusal("The second round has been held. Approve the version, require changes to it, or reject it.")
    common.require_words(changes, field="changes")
    common.require_to_come(closes_at, now=now)
    version.state, version.submissions_close_at = Version.State.SECOND_ROUND, closes_at
    news = f"Submissions on these changes must reach the Authority by {format_instant(closes_at)}."
    event = Milestone.Event.DECLINED
    common.reach_milestone(actor=actor, now=now, version=version, event=event, statement=changes, news=news)


@operation(Role.AUTHORITY)
def require_changes(*, actor: User, now: datetime, version: Version, changes: str) -> None:
    """Clause 13.240(8). The version takes effect only when the Authority has seen the changes made, and approves."""
    _require_before_authority(version, now=now)
    if version.state == Version.State.SUBMITTED:
        raise Refusal("Changes must first be published for submissions: decline the version to do that.")
    common.require_words(changes, field="changes")
    version.state = Version.State.AMENDING
    event = Milestone.Event.CHANGES_REQUIRED
    common.reach_milestone(actor=actor, now=now, version=version, event=event, statement=changes)


@operation(Role.AUTHORITY)
def reject_version(*, actor: User, now: datetime, version: Version, statement: str) -> None:
    """End an urgent request, or a version that has had its second round."""
    _require_before_authority(version, now=now)
    if version.state == Version.State.SUBMITTED and not version.is_urgent:
        raise Refusal("The Authority must first publish the changes that it wants: decline the version to do that.")
    common.require_words(statement, field="statement")
    version.state = Version.State.REJECTED
    common.reach_milestone(actor=actor, now=now, version=version, event=Milestone.Event.REJECTED, statement=statement)


@operation(Role.SYSTEM)
def announce_lapse(*, actor: None, now: datetime, version: Version) -> None:
    """Tell everyone that an urgent variation has lapsed. It has, by its dates, whether or not this has run."""
    event = Milestone.Event.LAPSED
    if not version.expiry_date or trading_date(now) < version.expiry_date or version.milestones.filter(event=event):
        return
    timeline = Timeline.of(version.kind)
    current = timeline.on(version.expiry_date)
    statement = f"Its nine months ended on {format_day(version.expiry_date)}. In force from that day: {current}."
    tell = [Role.PUBLIC] if timeline.on(version.expiry_date - DAY) == version else []  # no news if already replaced
    common.reach_milestone(actor=actor, now=now, version=version, event=event, statement=statement, tell=tell)


def _require_before_authority(version: Version, *, now: datetime) -> None:
    if version.submissions_close_at and version.takes_submissions(now):
        raise Refusal(f"Submissions on {version} are open until {format_instant(version.submissions_close_at)}.")
    if not version.awaits_authority(now):
        where = (
            f"already {version.state}" if version.state in Version.ENDED else f"with the {version.kind.author.label}"
        )
        raise Refusal(f"{version} is {where}.")
