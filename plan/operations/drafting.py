"""The author's part: drafting, consulting and submitting (clauses 13.239, 13.241(4) and 14.19B(1) to (3))."""

from collections.abc import Mapping
from datetime import date, datetime

from pydantic import ValidationError

from grid.prices import Hub
from market.audit import record
from market.calendar import trading_date
from market.errors import Refusal
from market.formats import format_instant
from market.models import User
from market.roles import Role
from market.transactions import operation
from plan.documents.parts import Section, explain
from plan.kinds import AUTHORS, Kind
from plan.models import Milestone, Proposal, Version
from plan.operations import common
from plan.operations.proposals import take_up
from plan.terms import Pricing
from plan.timeline import Timeline


@operation(*AUTHORS, Role.SYSTEM)
def start_draft(
    *,
    actor: User | None,
    now: datetime,
    kind: Kind,
    title: str,
    explanation: str = "",
    effective_date: date | None = None,
    terms: Section | None = None,
    proposal: Proposal | None = None,
) -> Version:
    """It starts from `terms`, or else from the version that it would replace, or else from the kind's defaults."""
    common.require_author(actor, kind)
    common.require_words(title, field="title")
    common.require_not_past(effective_date, now=now)
    timeline = Timeline.of(kind)
    base = timeline.on(effective_date or trading_date(now)) or next((span.version for span in timeline.spans()), None)
    data = (terms or (base.terms if base else kind.terms_model())).model_dump(mode="json")
    version = Version.objects.create(
        document=kind.key,
        title=title,
        explanation=explanation,
        effective_date=effective_date,
        terms_data=data,
        working_data=data,
        based_on=base,
        proposal=proposal,
        created_at=now,
    )
    if proposal:
        take_up(proposal=proposal, kind=kind, now=now)
    record(actor=actor, now=now, action="Started a draft", subject=version)
    return version


@operation(*AUTHORS)
def edit_terms(*, actor: User, now: datetime, version: Version, changes: dict[str, object]) -> None:
    """`changes` are by section, as `Section.changed` takes them. Only the author sees them until it next publishes."""
    _save_changes(actor=actor, now=now, version=version, changes=changes)


@operation(Role.FTR_MANAGER)
def set_hub_nodes(*, actor: User, now: datetime, version: Version, hubs: Mapping[str, Hub]) -> None:
    """Replace the nodes, weights and pricing of some of a draft plan's hubs."""
    terms, given = version.working_terms, {code.upper(): hub for code, hub in hubs.items()}
    if unknown := [code for code in given if code not in terms.islands]:
        raise Refusal(f"Add {', '.join(unknown)} under Hubs first, with a name and an island.")
    pricing = {code: Pricing.GENERATION if hub.by_generation else Pricing.FIXED for code, hub in given.items()}
    nodes = [
        {"hub": code, "node": node, "weight": hub.weights[node]} for code, hub in given.items() for node in hub.weights
    ]
    changes: dict[str, object] = {
        "hubs": [hub.changed(pricing=pricing.get(hub.code, hub.pricing)) for hub in terms.hubs],
        "hub_nodes": [*nodes, *(row for row in terms.hub_nodes if row.hub not in given)],
    }
    _save_changes(actor=actor, now=now, version=version, changes=changes)


@operation(*AUTHORS)
def describe_draft(
    *, actor: User, now: datetime, version: Version, title: str, explanation: str, effective_date: date | None
) -> None:
    common.require_author(actor, version.kind)
    if version.state != Version.State.DRAFT:
        raise Refusal("The title and explanation are fixed once a version is published.")
    common.require_words(title, field="title")
    common.require_not_past(effective_date, now=now)
    version.title, version.explanation, version.effective_date = title, explanation, effective_date
    version.save()
    record(actor=actor, now=now, action="Described a draft", subject=version)


@operation(*AUTHORS)
def open_consultation(
    *, actor: User, now: datetime, version: Version, closes_at: datetime, statement: str = ""
) -> None:
    """Clause 13.239(2)(a). An author that has reworked its draft after one consultation may hold another."""
    _require_editable(actor=actor, now=now, version=version)
    if version.state == Version.State.AMENDING:
        raise Refusal("Consultation is over. Make the Authority's changes and submit them.")
    common.require_to_come(closes_at, now=now)
    common.publish_working_copy(version=version, now=now)
    version.state, version.submissions_close_at = Version.State.CONSULTATION, closes_at
    news = f"Submissions close on {format_instant(closes_at)}."
    event = Milestone.Event.CONSULTED
    common.reach_milestone(actor=actor, now=now, version=version, event=event, statement=statement, news=news)


@operation(*AUTHORS)
def submit_for_approval(*, actor: User, now: datetime, version: Version, statement: str) -> None:
    """Clause 13.239, where `statement` says how submissions were considered; or the changes of clause 13.240(8)."""
    _require_editable(actor=actor, now=now, version=version)
    if version.state == Version.State.DRAFT:
        raise Refusal("A draft must be consulted on before it goes to the Authority, unless it is an urgent variation.")
    common.require_words(statement, field="statement")
    common.publish_working_copy(version=version, now=now)
    if version.state == Version.State.AMENDING:
        version.state, event = Version.State.AMENDED, Milestone.Event.AMENDED
    else:
        version.state, event = Version.State.SUBMITTED, Milestone.Event.SUBMITTED
    news = f"Submissions received, all published with it: {version.submissions.count()}."
    common.reach_milestone(actor=actor, now=now, version=version, event=event, statement=statement, news=news)


@operation(*AUTHORS)
def request_urgently(*, actor: User, now: datetime, version: Version, statement: str) -> None:
    """Ask the Authority to approve a variation without consultation (clause 13.241(7))."""
    common.require_author(actor, version.kind)
    if version.state != Version.State.DRAFT:
        raise Refusal("Only a draft that has not been published can be submitted as urgent.")
    if Timeline.of(version.kind).on(trading_date(now)) is None:
        raise Refusal(f"Only a variation can be urgent, and no {version.kind.title.lower()} is in force to vary.")
    common.require_words(statement, field="statement")
    common.publish_working_copy(version=version, now=now)
    version.state, version.is_urgent = Version.State.SUBMITTED, True
    event = Milestone.Event.REQUESTED_URGENTLY
    common.reach_milestone(actor=actor, now=now, version=version, event=event, statement=statement)


@operation(*AUTHORS)
def withdraw_version(*, actor: User, now: datetime, version: Version, statement: str = "") -> None:
    common.require_author(actor, version.kind)
    if version.state in Version.ENDED:
        raise Refusal(f"{version} is already {version.state}.")
    if version.is_required:
        raise Refusal("The Authority required this variation, so only the Authority can end it.")
    version.state = Version.State.WITHDRAWN
    common.reopen_proposal(version=version)
    tell = [Role.PUBLIC] if version.number else []
    event = Milestone.Event.WITHDRAWN
    common.reach_milestone(actor=actor, now=now, version=version, event=event, statement=statement, tell=tell)


def _save_changes(*, actor: User, now: datetime, version: Version, changes: dict[str, object]) -> None:
    _require_editable(actor=actor, now=now, version=version)
    try:
        version.working_data = version.working_terms.changed(**changes).model_dump(mode="json")
    except ValidationError as error:
        raise Refusal(" ".join(explain(fault) for fault in error.errors())) from error
    version.save()
    record(actor=actor, now=now, action="Edited a draft", subject=version, sections=sorted(changes))


def _require_editable(*, actor: User, now: datetime, version: Version) -> None:
    common.require_author(actor, version.kind)
    if version.submissions_close_at and version.takes_submissions(now):
        raise Refusal(f"Submissions on {version} are open until {format_instant(version.submissions_close_at)}.")
    if not version.is_editable(now):
        where = version.state if version.state in Version.ENDED else "with the Authority"
        raise Refusal(f"{version} is {where}, and cannot be changed.")
