"""Lodging, releasing and expiring security (clauses 14.3 to 14.9).

No amount goes into the audit log, which the FTR manager reads. `Movement` is the record of amounts.
"""

from datetime import date, datetime

from django.urls import reverse

from market.audit import record
from market.calendar import trading_date
from market.errors import Refusal
from market.models import Organisation, User
from market.money import Cents, format_dollars
from market.notices import notify
from market.roles import Role
from market.transactions import operation, step
from prudential.methodology import Grade
from prudential.models import Instrument, Movement
from prudential.operations.calls import review_call
from prudential.operations.limits import readvise
from prudential.queries.positions import standing_of
from prudential.queries.prices import methodology_on
from settlement import queries as settlement_queries
from settlement.models import PaymentRun
from settlement.operations import deposits
from settlement.operations.deposits import require_positive

Kind = Movement.Kind


@operation(Role.CLEARING_MANAGER)
def lodge_cash(*, actor: User, now: datetime, participant: Organisation, amount_cents: Cents, reference: str) -> None:
    require_participant(participant)
    deposits.lodge_cash(now=now, participant=participant, cents=amount_cents, reference=reference)
    move(participant, None, Kind.LODGED, amount_cents, actor=actor, now=now, note=reference)
    reassess(participant, actor=actor, now=now)


@operation(Role.CLEARING_MANAGER)
def release_cash(
    *, actor: User, now: datetime, participant: Organisation, amount_cents: Cents, reference: str
) -> PaymentRun:
    _require_held(participant, amount_cents)
    _require_spare(participant, amount_cents, now=now)
    run = deposits.release_cash(actor=actor, now=now, participant=participant, cents=amount_cents, reference=reference)
    move(participant, None, Kind.RELEASED, -amount_cents, actor=actor, now=now, note=reference)
    reassess(participant, actor=actor, now=now)
    return run


@operation(Role.CLEARING_MANAGER)
def reverse_cash(*, actor: User, now: datetime, participant: Organisation, amount_cents: Cents, reason: str) -> None:
    """Cash that was recorded by mistake, or dishonoured, is no security, whatever shortfall that leaves."""
    _require_held(participant, amount_cents)
    deposits.reverse_cash(now=now, participant=participant, cents=amount_cents, reason=reason)
    move(participant, None, Kind.WITHDRAWN, -amount_cents, actor=actor, now=now, note=reason)
    reassess(participant, actor=actor, now=now)


@operation(Role.CLEARING_MANAGER)
def lodge_instrument(
    *,
    actor: User,
    now: datetime,
    participant: Organisation,
    kind: Instrument.Kind,
    issuer: str,
    reference: str,
    amount_cents: Cents,
    expiry_date: date,
) -> Instrument:
    """A guarantee, a letter of credit or a bond."""
    require_positive(amount_cents)
    if kind == Instrument.Kind.CREDIT_RATING:
        raise Refusal("A credit rating is recorded with its grade, not lodged.", field="kind")
    held = Instrument.objects.filter(participant=participant, amount_cents__gt=0)
    if held.filter(issuer__iexact=issuer, reference__iexact=reference).exists():
        raise Refusal(f"{reference} from {issuer} is already lodged.", field="reference")
    instrument = Instrument(participant=participant, kind=kind, issuer=issuer, reference=reference)
    _lodge(instrument, amount_cents=amount_cents, expiry_date=expiry_date, actor=actor, now=now)
    return instrument


@operation(Role.CLEARING_MANAGER)
def record_rating(
    *,
    actor: User,
    now: datetime,
    participant: Organisation,
    agency: str,
    grade: Grade,
    amount_cents: Cents,
    expiry_date: date | None = None,
) -> Instrument | None:
    """A new rating replaces the last. A downgrade is a fact, so it is recorded whatever shortfall it leaves."""
    least = methodology_on(trading_date(now)).cover.least_rating
    ratings = Instrument.objects.filter(participant=participant, kind=Instrument.Kind.CREDIT_RATING)
    earlier = ratings.filter(amount_cents__gt=0).first()
    is_acceptable = Grade(grade).is_at_least(least)
    if not is_acceptable and earlier is None:
        raise Refusal(f"The methodology accepts no rating below {least.label}.", field="grade")
    if earlier:
        note = f"Now rated {Grade(grade).label} by {agency}"
        move(participant, earlier, Kind.WITHDRAWN, -earlier.amount_cents, actor=actor, now=now, note=note)
    if not is_acceptable:
        reassess(participant, actor=actor, now=now)
        return None
    require_positive(amount_cents)
    rating = Instrument(participant=participant, kind=Instrument.Kind.CREDIT_RATING, issuer=agency, grade=str(grade))
    _lodge(rating, amount_cents=amount_cents, expiry_date=expiry_date, actor=actor, now=now)
    return rating


@operation(Role.CLEARING_MANAGER)
def release_instrument(*, actor: User, now: datetime, instrument: Instrument, amount_cents: Cents) -> None:
    require_positive(amount_cents)
    if amount_cents > instrument.amount_cents:
        raise Refusal(f"Only {format_dollars(instrument.amount_cents)} of it is held.", field="amount")
    today = trading_date(now)
    if instrument.counts(day=today, least_rating=methodology_on(today).cover.least_rating):
        _require_spare(instrument.participant, amount_cents, now=now)
    move(instrument.participant, instrument, Kind.RELEASED, -amount_cents, actor=actor, now=now)
    reassess(instrument.participant, actor=actor, now=now)


@operation(Role.SYSTEM)
def expire_instruments(*, actor: None, now: datetime) -> None:
    """An instrument stops counting when its last day ends, whether or not this has run. This records it and calls."""
    expired = list(Instrument.objects.filter(amount_cents__gt=0, expiry_date__lt=trading_date(now)))
    for instrument in expired:
        move(instrument.participant, instrument, Kind.EXPIRED, -instrument.amount_cents, actor=actor, now=now)
    for participant in dict.fromkeys(instrument.participant for instrument in expired):
        reassess(participant, actor=actor, now=now)


@step
def move(
    participant: Organisation,
    instrument: Instrument | None,
    kind: Movement.Kind,
    amount_cents: Cents,
    *,
    actor: User | None,
    now: datetime,
    note: str = "",
) -> None:
    """Record a change of security and tell the participant. For cash, the caller has already posted to the ledger."""
    if instrument:
        instrument.amount_cents += amount_cents
        instrument.save()
    Movement.objects.create(
        participant=participant, instrument=instrument, kind=kind, amount_cents=amount_cents, note=note[:300], at=now
    )
    record(actor=actor, now=now, action=f"Security {kind.label.lower()}", subject=participant)
    notify(
        to=[participant],
        now=now,
        kind=f"security.{kind}",
        title=f"{instrument or 'Cash'}: {format_dollars(abs(amount_cents))} {kind.label.lower()}",
        body=note,
        url=reverse("prudential-account"),
    )


@step
def reassess(participant: Organisation, *, actor: User | None, now: datetime) -> None:
    """After any change to a participant's security or obligations, its call and its auction limits follow at once."""
    standing = standing_of(participant, now=now)
    review_call(standing, actor=actor, now=now)
    readvise(standing, now=now)


def require_participant(organisation: Organisation) -> None:
    if organisation.kind != Role.PARTICIPANT or organisation.status != Organisation.Status.APPROVED:
        raise Refusal(f"{organisation} is not an approved participant.")


def _lodge(
    instrument: Instrument, *, amount_cents: Cents, expiry_date: date | None, actor: User, now: datetime
) -> None:
    require_participant(instrument.participant)
    if expiry_date and expiry_date < trading_date(now):
        raise Refusal("That day has passed.", field="expiry_date")
    instrument.amount_cents, instrument.lodged_at, instrument.expiry_date = 0, now, expiry_date
    move(instrument.participant, instrument, Kind.LODGED, amount_cents, actor=actor, now=now)
    reassess(instrument.participant, actor=actor, now=now)


def _require_held(participant: Organisation, amount_cents: Cents) -> None:
    require_positive(amount_cents)
    if amount_cents > (cash_cents := settlement_queries.cash_deposit_cents(participant=participant)):
        raise Refusal(f"The cash deposit is only {format_dollars(cash_cents)}.", field="amount")


def _require_spare(participant: Organisation, amount_cents: Cents, *, now: datetime) -> None:
    standing = standing_of(participant, now=now)
    if standing.default:
        raise Refusal(f"{participant} is in default. Any excess is repaid from the default's page.")
    if overdue := settlement_queries.overdue_invoices(now=now).filter(bill__organisation=participant).first():
        raise Refusal(f"{overdue} is overdue, so none of the security of {participant} can be released.")
    if (short_cents := standing.committed_cents + amount_cents - standing.security_cents) > 0:
        raise Refusal(
            f"That would leave {participant} {format_dollars(short_cents)} short. "
            f"At most {format_dollars(standing.spare_cents)} can be released.",
            field="amount",
        )
