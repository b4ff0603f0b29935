"""Default and its remedies (clauses 14.9(aa), 14.58 and 14.62A)."""

from collections.abc import Collection
from datetime import datetime

from market.audit import record
from market.calendar import trading_date
from market.errors import Refusal
from market.models import Organisation, User
from market.money import Cents, format_dollars
from market.notices import notify
from market.roles import Role
from market.transactions import operation
from prudential.models import Call, Default, Instrument, Movement, Recovery
from prudential.operations.calls import review_call
from prudential.operations.security import move, reassess, require_participant
from prudential.queries.positions import standing_of
from prudential.standing import Standing
from register.models import Holding
from register.operations.possession import take_possession
from settlement import queries as settlement_queries
from settlement.models import PaymentRun
from settlement.operations import deposits, recoveries

Ground = Default.Ground


@operation(Role.CLEARING_MANAGER)
def declare_default(
    *,
    actor: User,
    now: datetime,
    participant: Organisation,
    ground: Ground,
    reason: str = "",
    other_owing_cents: Cents = 0,
) -> Default:
    """The cash deposit goes at once to what is owing, as clause 14.9(aa) requires."""
    require_participant(participant)
    standing = standing_of(participant, now=now)
    if standing.default:
        raise Refusal(f"{participant} is already in default.")
    review_call(standing, actor=actor, now=now)
    _require_ground(standing, ground=ground, reason=reason, now=now)
    default = Default.objects.create(participant=participant, ground=ground, reason=reason, declared_at=now)
    outstanding = Call.objects.filter(participant=participant, state__in=Call.OUTSTANDING)
    outstanding.update(state=Call.State.DEFAULTED, closed_at=now)
    record(actor=actor, now=now, action="Declared a default", subject=default, ground=str(ground))
    _tell(default, "declared", now=now, title=f"{participant} is in default", body=f"{Ground(ground).label}.")
    if cents := min(standing.cash_cents, standing.unpaid_cents + other_owing_cents):
        _recover(default, standing, None, cents=cents, other_owing_cents=other_owing_cents, actor=actor, now=now)
    reassess(participant, actor=actor, now=now)
    return default


@operation(Role.CLEARING_MANAGER)
def call_on_security(
    *,
    actor: User,
    now: datetime,
    default: Default,
    instrument: Instrument | None = None,
    amount_cents: Cents | None = None,
    other_owing_cents: Cents = 0,
) -> Recovery:
    """Draw on an instrument or, with none, on the cash deposit. With no amount, draw what is owing.

    An instrument may be drawn beyond what is owing, to turn it into cash before it expires.
    """
    standing = _standing_in(default, now=now)
    owing_cents = standing.unpaid_cents + other_owing_cents
    if instrument and instrument.participant_id != default.participant_id:
        raise Refusal("That is another participant's security.", field="instrument")
    if instrument and instrument.is_rating:
        raise Refusal("A credit rating holds no money to call on.", field="instrument")
    if instrument and instrument.expiry_date and instrument.expiry_date < trading_date(now):
        raise Refusal(f"{instrument} has expired.", field="instrument")
    held_cents = instrument.amount_cents if instrument else standing.cash_cents
    if not held_cents:
        raise Refusal(f"Nothing is left of {instrument or 'the cash deposit'}.", field="instrument")
    if not owing_cents and (amount_cents is None or instrument is None):
        raise Refusal(f"{default.participant} owes nothing yet.", field="amount")
    most_cents = held_cents if instrument else min(held_cents, owing_cents)
    cents = min(held_cents, owing_cents) if amount_cents is None else amount_cents
    deposits.require_positive(cents)
    if cents > most_cents:
        raise Refusal(f"At most {format_dollars(most_cents)} can be drawn from it.", field="amount")
    return _recover(
        default, standing, instrument, cents=cents, other_owing_cents=other_owing_cents, actor=actor, now=now
    )


@operation(Role.CLEARING_MANAGER)
def take_holdings(*, actor: User, now: datetime, default: Default, holding_ids: Collection[int]) -> list[Holding]:
    """Clause 14.58(1)(e). The clearing manager may then offer them at auction, assign them, or let them settle."""
    _require_open(default)
    holdings = take_possession(now=now, defaulter=default.participant, holding_ids=holding_ids)
    record(actor=actor, now=now, action="Took possession of FTRs", subject=default, ftr_ids=sorted(holding_ids))
    return holdings


@operation(Role.CLEARING_MANAGER)
def repay_excess(*, actor: User, now: datetime, default: Default) -> PaymentRun:
    """Clause 14.58(4). What the defaulter's remaining FTRs require, taken or not, is kept back."""
    standing, participant = _standing_in(default, now=now), default.participant
    _require_paid(standing)
    if not (cents := standing.excess_cash_cents):
        raise Refusal("There is no excess: no cash is held beyond what its remaining FTRs require.")
    reference = f"Excess on default {default.pk}"
    run = deposits.release_cash(actor=actor, now=now, participant=participant, cents=cents, reference=reference)
    move(participant, None, Movement.Kind.REPAID, -cents, actor=actor, now=now, note="Excess under clause 14.58(4)")
    return run


@operation(Role.CLEARING_MANAGER)
def close_default(*, actor: User, now: datetime, default: Default) -> None:
    standing = _standing_in(default, now=now)
    _require_paid(standing)
    if standing.shortfall_cents:
        raise Refusal(f"{default.participant} needs {format_dollars(standing.shortfall_cents)} more security first.")
    default.closed_at = now
    default.save()
    record(actor=actor, now=now, action="Closed a default", subject=default)
    _tell(default, "closed", now=now, title=f"{default.participant} is no longer in default")
    reassess(default.participant, actor=actor, now=now)


def _recover(
    default: Default,
    standing: Standing,
    instrument: Instrument | None,
    *,
    cents: Cents,
    other_owing_cents: Cents,
    actor: User,
    now: datetime,
) -> Recovery:
    split = recoveries.recover(
        now=now,
        participant=default.participant,
        cents=cents,
        reference=str(instrument or "Cash deposit"),
        from_deposit=instrument is None,
        other_owing_cents=other_owing_cents,
    )
    if split.outside_cents and (account := standing.account).other_obligations_cents:
        account.other_obligations_cents = max(account.other_obligations_cents - split.outside_cents, 0)
        account.save()
    move(default.participant, instrument, Movement.Kind.CALLED_ON, -cents, actor=actor, now=now)
    return Recovery.objects.create(
        default=default,
        instrument=instrument,
        amount_cents=cents,
        ftr_cents=split.ftr_cents,
        other_cents=split.other_cents,
        held_cents=split.excess_cents,
        at=now,
    )


def _require_ground(standing: Standing, *, ground: Ground, reason: str, now: datetime) -> None:
    participant = standing.participant
    if ground == Ground.UNMET_CALL and not (standing.call and standing.call.state == Call.State.OVERDUE):
        raise Refusal(f"{participant} has no call that is past its deadline.", field="ground")
    overdue = settlement_queries.overdue_invoices(now=now).filter(bill__organisation=participant)
    if ground == Ground.UNPAID_INVOICE and not overdue.exists():
        raise Refusal(f"{participant} has no overdue invoice.", field="ground")
    if ground == Ground.OTHER and not reason.strip():
        raise Refusal("Say what the event of default is.", field="reason")


def _require_open(default: Default) -> None:
    if default.closed_at:
        raise Refusal("This default has been closed.")


def _standing_in(default: Default, *, now: datetime) -> Standing:
    _require_open(default)
    return standing_of(default.participant, now=now)


def _require_paid(standing: Standing) -> None:
    if standing.unpaid_cents:
        raise Refusal(f"{standing.participant} still owes {format_dollars(standing.unpaid_cents)} on its invoices.")


def _tell(default: Default, event: str, *, now: datetime, title: str, body: str = "") -> None:
    told: list[Organisation | Role] = [default.participant, Role.FTR_MANAGER, Role.CLEARING_MANAGER, Role.AUTHORITY]
    notify(to=told, now=now, kind=f"default.{event}", title=title, body=body)
