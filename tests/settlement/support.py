"""A month settled in a few calls, for any app's tests."""

from collections import Counter
from datetime import date, time
from decimal import Decimal

from grid.operations.prices import store_prices
from market.calendar import instant, month_start, trading_date
from settlement.calculation.funds import Bank, Fund
from settlement.models import Document, Payment
from settlement.models.ledger import CASH
from settlement.operations import bank_accounts, inputs, payments, receipts, reversals, runs
from settlement.queries.balances import balance_cents, unpaid_cents
from settlement.queries.inputs import timetable
from tests.grid.support import flat_prices
from tests.lce.support import make_advice
from tests.register.support import make_holding

SEPTEMBER = date(2018, 9, 1)  # 719 hours; invoiced on 11 October, and paid on the 23rd


def at(month, day, hour=14):
    return instant(date(2018, month, day), time(hour))


def cents(dollars):
    return int(Decimal(str(dollars)) * 100)


def set_prices(month=SEPTEMBER, **dollars):
    """Flat final prices. By default OTA is $10 above BEN."""
    nodes = {f"{hub}2201": price for hub, price in ({"BEN": 50, "OTA": 60} | dollars).items()}
    prices = flat_prices(nodes, start_date=month, end_date=month_start(month, 1))
    store_prices(actor=None, now=instant(month_start(month, 1)), prices=prices, reason="A test")


def set_lce(people, dollars, *, total=None, month=SEPTEMBER):
    make_advice(people.ftr_manager, month, cents(dollars))
    now, total_cents = instant(month_start(month, 1)), cents(dollars if total is None else total)
    inputs.set_total_lce(actor=people.clearing_manager, now=now, month=month, cents=total_cents)


def hold(holder, net):
    """1 MW from BEN to OTA in September, which is worth $7,190, at the cost that leaves `net` dollars."""
    return make_holding(holder, mw=1, month=SEPTEMBER, cost_cents=cents(7190) - cents(net), now=at(8, 1))


def settle(people, month=SEPTEMBER, now=None):
    """Draft and issue, by default on the month's invoice day."""
    now = now or instant(timetable(month=month).invoice_date(month), time(10))
    run = runs.draft_run(actor=people.clearing_manager, now=now, month=month)
    return runs.issue_run(actor=people.second_clearing_manager, now=now, run=run)


def give_bank_accounts(people, *organisations):
    for each in organisations:
        given = {"organisation": each, "name": each.name, "number": f"12-3456-{each.pk:07}-00"}
        account = bank_accounts.propose_bank_account(actor=people.clearing_manager, now=at(1, 1), **given)
        bank_accounts.decide_bank_account(
            actor=people.second_clearing_manager, now=at(1, 1), account=account, approve=True
        )


def set_interest_rate(people, percent="36.5"):
    """The default is 0.1% a day."""
    given = {"start_date": date(2000, 1, 1), "percent": Decimal(percent)}
    inputs.set_interest_rate(actor=people.clearing_manager, now=at(1, 1), **given)


def receive(people, payer, dollars, now=None, reference="Payment"):
    now = now or at(10, 23, 12)
    given = {"organisation": payer, "received_date": trading_date(now), "cents": cents(dollars), "reference": reference}
    return receipts.record_receipt(actor=people.clearing_manager, now=now, **given)


def reverse(people, receipt, now=None):
    reversals.reverse_receipt(actor=people.clearing_manager, now=now or at(10, 23), receipt=receipt, reason="Mistaken")


def pay_out(people, now=None, month=SEPTEMBER):
    """The dollars that each organisation is sent, by its code."""
    run = payments.pay_month(actor=people.clearing_manager, now=now or at(10, 23), month=month)
    return _dollars(Payment.objects.filter(run=run).values_list("organisation__code", "cents")) if run else {}


def billed(run):
    """The dollars on a run's documents, by organisation's code. Negative is an invoice."""
    return _dollars(Document.objects.filter(bill__run=run).values_list("bill__organisation__code", "bill__total_cents"))


def owing(organisation):
    return unpaid_cents().get(organisation.pk, 0) / 100


def cash(bank=Bank.FTR, month=SEPTEMBER):
    return balance_cents(fund=Fund(bank, month), account=CASH) / 100


def _dollars(pairs):
    totals = Counter()
    for code, amount_cents in pairs:
        totals[code] += amount_cents
    return {code: total / 100 for code, total in totals.items()}
