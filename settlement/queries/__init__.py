"""Reads. Those named here are the ones that other apps use."""

from settlement.queries.balances import cash_deposit_cents, cash_deposits, overdue_invoices, unpaid_cents
from settlement.queries.inputs import excluded_periods
from settlement.queries.runs import current_run, current_runs, product_values, settled_months, taken_results

__all__ = [
    "cash_deposit_cents",
    "cash_deposits",
    "current_run",
    "current_runs",
    "excluded_periods",
    "overdue_invoices",
    "product_values",
    "settled_months",
    "taken_results",
    "unpaid_cents",
]
