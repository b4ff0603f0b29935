"""Where months stand, in a fixed number of queries for all but their dates."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime

from market.calendar import month_start, trading_date
from market.money import Cents
from register.models import SettledMonth
from settlement.calculation.funds import Bank
from settlement.models import Run, TotalLce
from settlement.models.ledger import AT_THE_BANK
from settlement.queries.balances import balances, open_parts
from settlement.queries.inputs import timetable
from settlement.queries.runs import current_runs, issued_runs


@dataclass(frozen=True)
class Progress:
    month: date
    state: str
    run: Run | None
    invoice_date: date
    payment_date: date
    total_lce_cents: Cents | None
    unpaid_cents: Cents
    undistributed_cents: Cents
    ftr_cash_cents: Cents


def progress_of(*, months: Sequence[date], now: datetime) -> list[Progress]:
    runs = {run.month: run for run in current_runs()}
    deadlines = dict(issued_runs().filter(version=1).values_list("month", "due_at"))
    drafted = set(Run.objects.filter(state=Run.State.DRAFT).values_list("month", flat=True))
    closed = set(SettledMonth.objects.values_list("month", flat=True))
    totals = dict(TotalLce.objects.values_list("month", "cents"))
    cash = {row["month"]: row["balance_cents"] for row in balances("month", account__in=AT_THE_BANK, bank=Bank.FTR)}
    unpaid: Counter[date | None] = Counter()
    undistributed: Counter[date | None] = Counter()
    overdue = set()
    for part in open_parts():
        (unpaid if part.cents > 0 else undistributed)[part.fund.month] += abs(part.cents)
        if part.cents > 0 and part.document.due_at <= now:
            overdue.add(part.fund.month)

    def state(month: date) -> str:
        if month in drafted:
            return "draft"
        if month in closed and month not in runs:
            return "settled_elsewhere"
        if month not in runs:
            return "due" if month < month_start(trading_date(now)) else "not_ended"
        return "overdue" if month in overdue else "issued" if unpaid[month] or undistributed[month] else "paid"

    def progress(month: date) -> Progress:
        dates, deadline = timetable(month=month), deadlines.get(month)
        return Progress(
            *(month, state(month), runs.get(month), dates.invoice_date(month)),
            trading_date(deadline) if deadline else dates.payment_date(month),
            *(totals.get(month), unpaid[month], undistributed[month], cash.get(month, 0)),
        )

    return [progress(month) for month in months]
