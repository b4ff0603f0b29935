"""What the operations on a version share."""

from collections.abc import Iterable
from datetime import date, datetime

from django.db.models import Max

from market.audit import record
from market.calendar import trading_date
from market.errors import Forbidden, Refusal
from market.models import User
from market.notices import notify
from market.roles import Role
from market.transactions import step
from plan.documents.parts import Section
from plan.kinds import Kind
from plan.models import Milestone, Proposal, Version
from plan.review import findings


def require_author(actor: User | None, kind: Kind) -> None:
    if actor and not actor.has_role(kind.author):
        raise Forbidden(f"Only the {kind.author.label} prepares the {kind.title.lower()}.")


def require_words(text: str, *, field: str) -> None:
    if not text.strip():
        raise Refusal("This cannot be left empty.", field=field)


def require_to_come(closes_at: datetime, *, now: datetime) -> None:
    if closes_at <= now:
        raise Refusal("Submissions must close at a time still to come.", field="closes_at")


def require_not_past(effective_date: date | None, *, now: datetime) -> None:
    if effective_date and effective_date < trading_date(now):
        raise Refusal("A version cannot take effect on a day that has passed.", field="effective_date")


def require_no_errors(version: Version, *, terms: Section, now: datetime) -> None:
    if errors := [str(each) for each in findings(version, terms=terms, today=trading_date(now)) if each.is_error]:
        raise Refusal(f"{version} does not pass its checks. {' '.join(errors)}")


@step
def publish_working_copy(*, version: Version, now: datetime) -> None:
    terms = version.working_terms
    require_no_errors(version, terms=terms, now=now)
    version.terms_data = version.working_data
    if version.number is None:
        last = Version.objects.filter(document=version.document).aggregate(last=Max("number"))["last"]
        version.number = (last or 0) + 1


@step
def reach_milestone(
    *,
    actor: User | None,
    now: datetime,
    version: Version,
    event: Milestone.Event,
    statement: str = "",
    tell: Iterable[Role] = (Role.PUBLIC,),
    news: str = "",
) -> None:
    """Save the version, and put the step in its public history, in the audit log and in a notice."""
    version.save()
    Milestone.objects.create(
        version=version,
        at=now,
        organisation=actor.organisation if actor else None,
        event=event,
        statement=statement,
        terms_data=version.terms_data,
    )
    record(actor=actor, now=now, action=event.label, subject=version, fingerprint=version.fingerprint)
    notify(
        to=tell,
        now=now,
        kind=f"{version.document}.{event}",
        title=f"{version}: {event.label[0].lower()}{event.label[1:]}",
        body="\n\n".join(filter(None, [version.title, news, statement])),
        url=version.get_absolute_url(),
    )


@step
def reopen_proposal(*, version: Version) -> None:
    """The proposal behind a withdrawn version is before the author again."""
    if proposal := version.proposal:
        proposal.state = Proposal.State.REQUIRED if proposal.direction else Proposal.State.OPEN
        proposal.save()
