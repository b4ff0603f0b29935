"""Storing a version of a month, and putting it into effect."""

from dataclasses import asdict
from datetime import date, datetime
from itertools import compress

from django.urls import reverse

from market.calendar import instant, trading_date
from market.formats import format_month
from market.models import User
from market.notices import notify
from market.products import Product
from market.roles import Role
from market.transactions import step
from register.models.products import product_fields
from register.operations.settling import mark_settled
from settlement.calculation.items import net_by_participant
from settlement.models import ProductValue, Run, Valuation
from settlement.models.ledger import CASH, LCE, SETTLEMENT, Transfer
from settlement.operations.collecting import apply_credit
from settlement.operations.documents import issue_document, set_off, store_bill
from settlement.operations.ledger import post
from settlement.queries import balances
from settlement.queries.claims import Priced
from settlement.queries.drafts import Draft
from settlement.queries.inputs import timetable
from settlement.queries.payouts import funds_of
from settlement.queries.runs import current_run

REASONS = {
    Run.Kind.WASH_UP: "The month has been settled again after a correction.",
    Run.Kind.RESCALING: "A payer has not paid in full, which leaves less in the FTR account (clause 14.48B).",
    Run.Kind.TOP_UP: "A late payment or interest has come into the FTR account (clause 14.51A).",
}


@step
def store_run(*, actor: User, now: datetime, draft: Draft, fingerprint: str = "") -> Run:
    """Store a draft, in place of any that the month already has."""
    Run.objects.filter(month=draft.month, state=Run.State.DRAFT).update(state=Run.State.DISCARDED)
    if draft.priced:
        valuation_id = _store_valuation(draft.month, draft.priced).pk
        kind = Run.Kind.WASH_UP if draft.previous else Run.Kind.FIRST
    else:
        assert draft.previous
        valuation_id = draft.previous.valuation_id
        kind = Run.Kind.RESCALING if draft.figures.available_cents < draft.previous.available_cents else Run.Kind.TOP_UP
    run = Run.objects.create(
        month=draft.month,
        version=draft.version,
        kind=kind,
        valuation_id=valuation_id,
        proportions=list(draft.proportions.items()),
        fingerprint=fingerprint,
        drafted_by=actor,
        drafted_at=now,
        **asdict(draft.resources),
        **asdict(draft.figures),
    )
    values = ProductValue.objects.filter(valuation=valuation_id)
    value_ids: dict[Product | None, int] = {value.product: value.pk for value in values}
    for key, items in net_by_participant(draft.items).items():
        store_bill(run=run, month=run.month, key=key, items=items, value_ids=value_ids)
    return run


@step
def put_into_effect(*, actor: User, now: datetime, run: Run) -> None:
    """Issue a run's documents, post them with the month's LCE, and publish its figures."""
    previous, due_date = current_run(month=run.month), _due_date(run, issue_date=trading_date(now))
    run.state, run.issued_by, run.issued_at = Run.State.ISSUED, actor, now
    run.due_at = instant(due_date, timetable(month=run.month).terms.payers_time)
    run.save()
    is_prompt = run.kind in (Run.Kind.RESCALING, Run.Kind.TOP_UP)
    bills = list(run.bills.filter(has_news=True).select_related("organisation"))
    for bill in bills:
        when = None if is_prompt and not bill.is_invoice else due_date
        issue_document(now=now, bill=bill, due_date=when, purpose=str(run), note=_note(run))
    set_off(now=now, month=run.month)

    before = (previous.retained_lce_cents, previous.unretained_lce_cents) if previous else (0, 0)
    changes = (run.retained_lce_cents - before[0], run.unretained_lce_cents - before[1])
    transfers = [Transfer(fund, LCE, SETTLEMENT, c) for fund, c in zip(funds_of(run.month), changes, strict=True)]
    post(now=now, description=f"Loss and constraint excess in the {run}", transfers=transfers)
    move_lce(now=now, month=run.month)
    for credit in balances.credits().filter(organisation__in=[bill.organisation_id for bill in bills]):
        apply_credit(now=now, organisation_id=credit["organisation_id"])
    mark_settled(month=run.month, now=now)
    notify(
        to=[Role.PUBLIC],
        now=now,
        kind="settlement.issued",
        title=f"{run} is issued",
        body=f"The scaling factor for {format_month(run.month)} is {run.scaling_factor:.6f}.",
        url=reverse("settled-month", args=[run.month]),
    )


@step
def move_lce(*, now: datetime, month: date) -> None:
    """Bring the month's LCE into its funds (clause 14.73(2C)).

    What a wash-up takes from a fund goes back only as that fund has the cash, and only then to the other fund.
    """
    due = {fund: balances.balance_cents(fund=fund, account=LCE) for fund in funds_of(month)}
    moves = {fund: max(cents, -balances.balance_cents(fund=fund, account=CASH)) for fund, cents in due.items()}
    not_returned_cents = sum(moves[fund] - cents for fund, cents in due.items())
    transfers = [
        Transfer(fund, CASH, LCE, cents if cents < 0 else max(0, cents - not_returned_cents))
        for fund, cents in moves.items()
    ]
    post(now=now, description=f"Loss and constraint excess of {format_month(month)} transferred", transfers=transfers)


def _due_date(run: Run, *, issue_date: date) -> date:
    dates = timetable(month=run.month)
    if run.kind == Run.Kind.WASH_UP:
        return dates.next_payment_date(issue_date=issue_date)
    return dates.due_date(run.month, issue_date=issue_date)


def _note(run: Run) -> str:
    scaling = "Amounts owed by the clearing manager are not scaled."
    if run.available_cents < run.required_cents:
        scaling = f"Each amount owed by the clearing manager is scaled by {run.scaling_factor:.6f} (clause 14.47A(4))."
    if run.kind == Run.Kind.FIRST:
        return scaling
    return f"{REASONS[Run.Kind(run.kind)]} Each line is the change from version {run.version - 1}. {scaling}"


def _store_valuation(month: date, priced: Priced) -> Valuation:
    prices = priced.prices
    excluded = [(day.isoformat(), period) for day, period in compress(prices.series.slots(), prices.excluded)]
    valuation = Valuation.objects.create(
        month=month,
        excluded=excluded,
        price_version=priced.version,
        nodes=priced.nodes,
        snapshot=Valuation.snapshot_of(prices),
    )
    ProductValue.objects.bulk_create(
        ProductValue(
            valuation=valuation,
            payoff=payoff,
            periods=int(prices.covered(product).sum()),
            excluded_periods=int(prices.zeroed(product).sum()),
            lots=priced.lots[product],
            **product_fields(product),
        )
        for product, payoff in sorted(priced.payoffs.items())
    )
    return valuation
