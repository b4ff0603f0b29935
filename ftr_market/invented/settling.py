"""A month's end: its prices, its loss and constraint excess, its invoices, and the payments in and out."""

from collections import Counter
from datetime import date, time

from ftr_market.invented import facts
from ftr_market.invented.cast import GRID_OWNERS
from ftr_market.invented.stage import Stage, finished
from ftr_market.invented.world import HUBS, LINK, NODES
from ftr_market.invented.world.files import pricing_files
from grid.operations.prices import store_prices
from grid.prices import Prices
from grid.queries import priced_range
from lce.operations import months
from lce.queries import advised_cents
from market.calendar import TRADING_PERIOD, days, instant, month_start, periods_in_day
from market.models import Organisation
from plan.queries import terms_on
from settlement.models import OtherAmount, Run
from settlement.operations import inputs, payments, receipts, runs
from settlement.queries.balances import documents
from settlement.queries.payouts import open_months, payout_is_due


def load_prices(stage: Stage) -> None:
    """Final prices, up to the end of yesterday."""
    _, priced_until = priced_range() or (stage.today, stage.today)
    if priced_until < stage.today:
        prices = Prices.of(stage.world.series(priced_until, stage.today))
        store_prices(**stage.by(stage.cast.clearing_manager), prices=prices)


def advise_lce(stage: Stage, *, month: date, reason: str = "") -> None:
    load_prices(stage)
    end_date, manager = month_start(month, 1), stage.by(stage.cast.ftr_manager)
    files = pricing_files(stage.world, start_date=month, end_date=end_date)
    finished(months.upload_files(**stage.by(stage.cast.system_operator), files=files))
    run = months.start_run(**manager, month=month)
    finished(run.job)
    months.advise(**manager, run=run, reason=reason)
    total_cents = max(stage.world.rental_cents(month, end_date), 0)
    inputs.set_total_lce(**stage.by(stage.cast.clearing_manager), month=month, cents=total_cents)
    stage.tally["LCE advices"] += 1


def issue_invoices(stage: Stage, *, month: date) -> None:
    """The first time it settles the month, and after that it washes it up."""
    finished(runs.request_draft(**stage.by(stage.cast.clearing_manager), month=month))
    draft = Run.objects.get(month=month, state=Run.State.DRAFT)
    run = runs.issue_run(**stage.by(stage.cast.second_clearing_manager), run=draft)
    assert run.due_at
    world, end_date = stage.world, month_start(month, 1)
    price_cents = world.price_cents(month, end_date)
    link_outages = [
        (actual.starts_at, actual.ends_at, (planned.ends_at - planned.starts_at) // TRADING_PERIOD)
        for planned in world.planned_outages
        for actual in world.outages
        if planned.branch == actual.branch == LINK and planned.starts_at <= actual.starts_at < planned.ends_at
    ]
    stage.witness(
        facts.Invoiced(
            month=month,
            price_cents={hub: price_cents[:, NODES.index(f"{hub}2201")] for hub in HUBS},
            link_outages=link_outages if terms_on(month).bipole.policy == "C" else [],
            advised_lce_cents=advised_cents(month=month) or 0,
            total_lce_cents=max(world.rental_cents(month, end_date), 0),
            other_cents=dict(OtherAmount.objects.filter(month=month).values_list("organisation__code", "cents")),
            proportions={code: percent for code, (_, percent) in GRID_OWNERS.items()},
            due_at=run.due_at,
        )
    )
    if run.version == 1:
        stage.tally["months settled"] += 1
        stage.tally["daylight-saving days"] += sum(periods_in_day(day) != 48 for day in days(month, end_date))
    else:
        stage.tally["wash-ups"] += 1


def amounts_due(stage: Stage) -> Counter[Organisation]:
    """What each payer has left to pay on the invoices that are due by the end of today."""
    due: Counter[Organisation] = Counter()
    for invoice in documents().filter(due_at__lte=instant(stage.today, time.max), bill__is_invoice=True).order_by("id"):
        due[invoice.bill.organisation] += invoice.unpaid_cents  # type: ignore[attr-defined]
    return +due


def pay(stage: Stage, *, payer: Organisation, cents: int) -> None:
    stage.tally["receipts"] += 1
    receipts.record_receipt(
        **stage.by(stage.cast.clearing_manager),
        organisation=payer,
        received_date=stage.today,
        cents=cents,
        reference=f"{payer.code} FTR {stage.tally['receipts']}",
    )
    stage.witness(facts.Received(payer.code, cents))


def collect_payments(stage: Stage) -> None:
    for payer, cents in amounts_due(stage).items():
        if payer.code not in stage.withholding:
            pay(stage, payer=payer, cents=cents)


def pay_out(stage: Stage) -> None:
    for month in sorted(open_months()):
        if payout_is_due(month=month, now=stage.now):
            payments.pay_month(**stage.by(stage.cast.clearing_manager), month=month)
            stage.witness(facts.PaidOut(month))
            stage.tally["pay-outs"] += 1
