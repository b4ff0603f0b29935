"""A default, from the unpaid invoice to its close (clauses 14.58 and 14.62A)."""

from datetime import date, time

from ftr_market.invented import facts, incidents, routine, security, settling
from ftr_market.invented.stage import Stage
from market.calendar import instant, month_start
from prudential.models import Default, Instrument, Recovery
from prudential.operations import defaults
from prudential.queries.positions import standing_of
from register.models import Holding

DEFAULTER = "MOA"


def schedule_default(stage: Stage, month: date, *, business_days: int) -> None:
    """Moa Capital does not pay for `month`. After `business_days` in default it makes good what is left."""
    payday = incidents.payday_of(stage, month)
    when = routine.business_day(stage, month_start(month, 1), 8, 11)
    stage.at(when, incidents.invoice_energy, month=month, code=DEFAULTER)
    stage.at(instant(payday, time(11)), stop_paying)
    day = stage.calendar.add_business_days(payday, 1)
    stage.at(instant(day, time(9)), declare_default, business_days=business_days)


def stop_paying(stage: Stage) -> None:
    stage.withholding.add(DEFAULTER)


def declare_default(stage: Stage, *, business_days: int) -> None:
    """Its cash is used, its guarantee is called, and most of its FTRs are taken."""
    company, clearer = stage.cast.participants[DEFAULTER].organisation, stage.by(stage.cast.clearing_manager)
    default = defaults.declare_default(**clearer, participant=company, ground=Default.Ground.UNPAID_INVOICE)
    for guarantee in Instrument.objects.filter(participant=company, amount_cents__gt=0):
        defaults.call_on_security(**clearer, default=default, instrument=guarantee, amount_cents=guarantee.amount_cents)
    for recovery in Recovery.objects.filter(default=default):
        stage.witness(facts.Recovered(DEFAULTER, recovery.amount_cents, from_deposit=recovery.instrument_id is None))
    held = Holding.objects.filter(holder=company, month__gte=month_start(stage.today)).order_by("id")
    if taken := [pk for pk in held.values_list("pk", flat=True) if stage.random.random() < 0.8]:
        defaults.take_holdings(**clearer, default=default, holding_ids=taken)
        stage.witness(facts.Taken(taken, by=stage.cast.clearing_manager.organisation.code))
    stage.tally.update({"defaults": 1, "holdings taken": len(taken)})
    routine.schedule_banking(stage, on=stage.calendar.add_business_days(stage.today, 1))
    stage.at(
        instant(stage.calendar.add_business_days(stage.today, business_days), time(10)), end_default, default=default
    )


def end_default(stage: Stage, *, default: Default) -> None:
    company, clearer = default.participant, stage.by(stage.cast.clearing_manager)
    while cents := standing_of(company, now=stage.now).unpaid_cents:  # paying late brings interest to pay
        settling.pay(stage, payer=company, cents=cents)
    standing = standing_of(company, now=stage.now)
    if standing.shortfall_cents:
        security.lodge_cash(stage, participant=company, cents=standing.shortfall_cents)
    elif standing.excess_cash_cents:
        repaid = defaults.repay_excess(**clearer, default=default).payments.get()
        stage.witness(facts.Deposited(DEFAULTER, -repaid.cents))
    defaults.close_default(**clearer, default=default)
    stage.withholding.discard(DEFAULTER)
    routine.schedule_banking(stage, on=stage.today)
