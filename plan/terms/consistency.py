"""Whether a plan's parts agree with each other. A draft may be saved while they do not."""

from collections.abc import Iterator
from datetime import date

from market.calendar import Calendar, month_start
from plan.documents.parts import Finding
from plan.terms.model import Terms

# Twelve years put every fixed holiday on every day of the week.
SAMPLE_MONTHS = [month_start(date(2026, 1, 1), later) for later in range(144)]


def check_consistency(terms: Terms) -> Iterator[Finding]:
    yield from _hubs(terms)
    yield from _calendar(terms)
    if not terms.products.shapes:
        yield Finding("Choose at least one shape: baseload or peak.")
    if not terms.products.peak_periods:
        yield Finding("The last peak trading period is before the first.")
    if terms.settlement.payees_time < terms.settlement.payers_time:
        yield Finding("Payees cannot be paid before payers have paid.")
    invoice_day, payment_day = terms.settlement.invoice_business_day, terms.settlement.payment_day
    if any(
        Calendar().nth_business_day(month, invoice_day) >= Calendar().roll_forward(month.replace(day=payment_day))
        for month in SAMPLE_MONTHS
    ):
        yield Finding(f"In some months payment would not fall after the invoices of business day {invoice_day}.")


def _hubs(terms: Terms) -> Iterator[Finding]:
    hubs = terms.price_hubs
    for code, hub in hubs.items():
        if not any(hub.weights.values()):
            yield Finding(f"The hub {code} needs a node with a weight above zero.")
    for row in terms.hub_nodes:
        if row.hub not in hubs:
            yield Finding(f"The node {row.node} is given to {row.hub}, which is not one of the hubs.")


def _calendar(terms: Terms) -> Iterator[Finding]:
    horizon = terms.capacity.horizon_months
    for series in terms.series:
        if not series.opens_days_before and series.closes_time <= series.opens_time:
            yield Finding(f"Bidding in {series.code} auctions must open before it closes.")
        if not any(offering.series == series.code for offering in terms.offerings):
            yield Finding(f"{series.code} auctions have no periods on offer.")
    for offering in terms.offerings:
        what = f"{offering.kind.label} from {offering.first_month} to {offering.last_month} months ahead"
        if not any(series.code == offering.series for series in terms.series):
            yield Finding(f"{what} are offered in {offering.series}, which is not in the auction calendar.")
        elif offering.last_month < offering.first_month:
            yield Finding(f"{what}: the last month is before the first.")
        elif offering.last_month > horizon:
            yield Finding(f"{what} are offered only as far as the horizon of {horizon} months.", is_error=False)
