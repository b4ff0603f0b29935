"""Form 1, from drawing it up to registering it (clauses 13.248 to 13.250)."""

from datetime import date, datetime

from market.audit import record
from market.calendar import DAY, instant, trading_date
from market.errors import Forbidden, Refusal
from market.formats import format_day, format_month
from market.models import Organisation, User
from market.money import Cents, Lots, format_dollars, format_mw
from market.notices import notify
from market.queries import participants
from market.roles import Role
from market.transactions import operation, step
from plan.queries import terms_on
from register import hooks, queries, rules
from register.formats import Status as HoldingStatus
from register.models import Assignment, Entry, Holding
from register.models.products import product_fields
from register.operations import entries

Status = Assignment.Status
# The clearing manager deals in the FTRs that it has taken from a defaulter.
DEALERS = (Role.TRADER, Role.SIGNATORY, Role.CLEARING_MANAGER)
SIGNERS = (Role.SIGNATORY, Role.CLEARING_MANAGER)


def latest_date(*, holding: Holding, now: datetime) -> date:
    """The last day to which an assignment drawn up now can stay open."""
    today = trading_date(now)
    by_the_plan = today + terms_on(day=today).assignments.expiry_days * DAY
    return min(by_the_plan, trading_date(rules.end_of_dealing(month=holding.month)) - DAY)


@operation(*DEALERS)
def draw_up_assignment(
    *,
    actor: User,
    now: datetime,
    holding: Holding,
    assignee: Organisation,
    lots: Lots,
    price_cents: Cents | None = None,
    expiry_date: date | None = None,
) -> Assignment:
    """The holder fills in the form, which sets the lots aside. A `price_cents` of None is a price not disclosed."""
    if holding.holder_id != actor.organisation_id:
        raise Forbidden(f"Only its holder can assign {holding}.")
    if assignee.pk == holding.holder_id or not participants().filter(pk=assignee.pk).exists():
        raise Refusal("The assignee must be another approved participant.", field="assignee")
    if holding.taken_from_id and price_cents is None:
        # A price paid outside the market's accounts would never be credited to the defaulter.
        raise Refusal("Disclose the price: it counts towards the defaulter's debt (clause 14.58(4)).", field="price")
    expires_at = _expiry(holding, expiry_date=expiry_date, now=now)
    assignment = queries.terms(holding=holding, assignee=assignee, lots=lots, price_cents=price_cents)
    assignment.drawn_up_at, assignment.expires_at = now, expires_at
    assignment.save()
    entries.commit_lots({holding.pk: lots})
    record(actor=actor, now=now, action="Drew up an assignment", subject=assignment)
    _tell(
        assignment,
        "drawn_up",
        "is ready to sign",
        now=now,
        body=f"It lapses after {format_day(assignment.expiry_date)}.",
    )
    return assignment


@operation(*SIGNERS)
def sign_assignment(*, actor: User, now: datetime, assignment: Assignment) -> None:
    """Clause 13.248(1) and (2). The signer's own security is checked, and from now on counts this assignment."""
    _require_party(assignment, actor)
    _require_pending(assignment, now=now)
    if not assignment.awaits_signature_of(actor.organisation_id):
        raise Refusal(f"{actor.organisation} has already signed it.")
    _check_security(assignment, actor.organisation, now=now)
    if actor.organisation_id == assignment.assignor_id:
        assignment.assignor_signatory, assignment.assignor_signed_at = actor, now
    else:
        assignment.assignee_signatory, assignment.assignee_signed_at = actor, now
    if assignment.assignor_signed_at and assignment.assignee_signed_at:
        assignment.status = Status.SIGNED
        _tell(assignment, "lodged", "is signed by both parties and awaits registration", Role.FTR_MANAGER, now=now)
    else:
        _tell(assignment, "signed", f"is signed by {actor.organisation}", now=now)
    assignment.save()
    record(actor=actor, now=now, action="Signed an assignment", subject=assignment)


@operation(Role.FTR_MANAGER)
def register_assignment(*, actor: User, now: datetime, assignment: Assignment) -> None:
    """Clause 13.248(3) to (6). The clearing manager gets its copy (clauses 13.249(2) and 13.250(2))."""
    _require_pending(assignment, now=now)
    if assignment.status != Status.SIGNED:
        raise Refusal("Both parties must sign it first (clause 13.248(1)).")
    hooks.security_check()  # that there is none is no fault of either side
    for side, party in (("assignee", assignment.assignee), ("assignor", assignment.assignor)):
        try:
            _check_security(assignment, party, now=now)
        except Refusal:  # its figures take in what sealed bids have reserved
            advice = "It can see what it lacks under Security and headroom."
            raise Refusal(f"The {side}, {party}, does not pass the prudential test. {advice}") from None
    entries.commit_lots({assignment.holding_id: -assignment.lots})
    assignment.new_holding = _transfer(assignment, now=now)
    assignment.status, assignment.closed_at = Status.REGISTERED, now
    assignment.save()
    record(actor=actor, now=now, action="Registered an assignment", subject=assignment, ftr=assignment.new_holding.pk)
    _tell(assignment, "registered", "is registered", Role.CLEARING_MANAGER, now=now, body=_liabilities(assignment))


@operation(*DEALERS)
def withdraw_assignment(*, actor: User, now: datetime, assignment: Assignment, reason: str = "") -> None:
    """Either party may, until it is registered. Only a signatory can take back their organisation's signature."""
    _require_party(assignment, actor)
    _require_pending(assignment, now=now)
    if not assignment.awaits_signature_of(actor.organisation_id) and not actor.has_role(*SIGNERS):
        raise Forbidden(f"{actor.organisation} has signed it, so only a signatory can withdraw it.")
    close(assignment, Status.WITHDRAWN, now=now, reason=f"Withdrawn by {actor.organisation}. {reason}".strip())
    record(actor=actor, now=now, action="Withdrew an assignment", subject=assignment)


@operation(Role.FTR_MANAGER)
def reject_assignment(*, actor: User, now: datetime, assignment: Assignment, reason: str) -> None:
    _require_pending(assignment, now=now)
    if assignment.status != Status.SIGNED:
        raise Refusal("The parties are still signing it.")
    close(assignment, Status.REJECTED, now=now, reason=reason)
    record(actor=actor, now=now, action="Rejected an assignment", subject=assignment, reason=reason)


@operation(Role.SYSTEM)
def expire_assignments(*, actor: None, now: datetime) -> None:
    for assignment in Assignment.objects.filter(status__in=Assignment.PENDING, expires_at__lte=now):
        close(
            assignment,
            Status.EXPIRED,
            now=now,
            reason=f"It was not registered by {format_day(assignment.expiry_date)}.",
        )
        record(actor=actor, now=now, action="Let an assignment expire", subject=assignment)


@step
def close(assignment: Assignment, status: Status, *, now: datetime, reason: str) -> None:
    """End a pending assignment without registering it, and free its lots."""
    staff = [Role.FTR_MANAGER] if assignment.status == Status.SIGNED else []
    assignment.status, assignment.closed_at, assignment.reason = status, now, reason
    assignment.save()
    entries.commit_lots({assignment.holding_id: -assignment.lots})
    _tell(
        assignment, status, "has expired" if status == Status.EXPIRED else f"is {status}", *staff, now=now, body=reason
    )


def _transfer(assignment: Assignment, *, now: datetime) -> Holding:
    """A whole holding keeps its number. A part gets a new one, and the highest serial numbers."""
    holding, about = Holding.objects.get(pk=assignment.holding_id), {"assignment_id": assignment.pk}
    acquired = {
        "holder": assignment.assignee,
        "price_cents": assignment.price_cents,
        "cost_cents": assignment.new_cost_cents,
        "original_cost_cents": assignment.new_cost_cents,
        "status": HoldingStatus.ASSIGNED,
        "acquired_date": trading_date(now),
        "previous_owner": assignment.assignor.code,
        "taken_from": None,
    }
    if assignment.is_whole:
        entries.store([entries.change(holding, Entry.Kind.ASSIGNED, now=now, to=acquired, **about)])
        return holding
    kept = {"lots": holding.lots - assignment.lots, "cost_cents": (holding.cost_cents or 0) - assignment.old_cost_cents}
    given = entries.change(holding, Entry.Kind.PART_ASSIGNED, now=now, to=kept, **about)
    part = Holding(
        id=entries.next_id(),
        lots=assignment.lots,
        first_serial=holding.first_serial + holding.lots,
        split_from=holding,
        auction_name=holding.auction_name,
        allocation_plan=holding.allocation_plan,
        first_owner=holding.first_owner,
        **acquired | product_fields(holding.product),
    )
    entries.store([given, entries.opening(part, Entry.Kind.PART_RECEIVED, now=now, **about)])
    return part


def _expiry(holding: Holding, *, expiry_date: date | None, now: datetime) -> datetime:
    if now >= rules.end_of_dealing(month=holding.month):
        month = format_month(holding.month)
        raise Refusal(f"{month} has ended, so {holding} can no longer be assigned (clause 13.248(6)).")
    entries.require_unsettled([holding.month])
    latest = latest_date(holding=holding, now=now)
    if expiry_date and not trading_date(now) <= expiry_date <= latest:
        raise Refusal(f"Choose a day from today to {format_day(latest)}.", field="expiry_date")
    return instant((expiry_date or latest) + DAY)


def _check_security(assignment: Assignment, party: Organisation, *, now: datetime) -> None:
    check = hooks.security_check()
    if party.kind != Organisation.Kind.CLEARING_MANAGER:
        [change] = [change for change in queries.changes_of(assignment) if change.participant_id == party.pk]
        signed = queries.pending_changes(now=now, participant_ids=[party.pk])
        others = [other for other in signed if other.assignment_id != assignment.pk]
        check(participant=party, change=change, pending=others, now=now)


def _require_party(assignment: Assignment, actor: User) -> None:
    if actor.organisation_id not in (assignment.assignor_id, assignment.assignee_id):
        raise Forbidden("Only the assignor and the assignee can do this.")


def _require_pending(assignment: Assignment, *, now: datetime) -> None:
    if assignment.status not in (*Assignment.PENDING, Status.EXPIRED):
        raise Refusal(f"{assignment} is already {assignment.status}.")
    if not assignment.is_pending(now):
        raise Refusal(f"{assignment} expired at the end of {format_day(assignment.expiry_date)}.")


def _liabilities(assignment: Assignment) -> str:
    price = "The price is not disclosed." if assignment.price_cents is None else "The price is disclosed."
    cost = format_dollars(assignment.new_cost_cents)
    return f"{assignment.assignee} holds {assignment.new_holding}, with an acquisition cost of {cost}. {price}"


def _tell(assignment: Assignment, event: str, words: str, *staff: Role, now: datetime, body: str = "") -> None:
    what = f"{format_mw(assignment.lots)} of {assignment.holding.product}"
    notify(
        to=[assignment.assignor, assignment.assignee, *staff],
        now=now,
        kind=f"assignment.{event}",
        title=f"{assignment} {words}",
        body=f"{what}, from {assignment.assignor} to {assignment.assignee}. {body}".strip(),
        url=assignment.get_absolute_url(),
    )
