"""The next version of a month's settlement, worked out from the market as it stands. Nothing is stored."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime

from django.db.models import Max, Sum

from grid.prices.gaps import listed
from lce.queries import advised_cents
from market.calendar import month_start, trading_date
from market.errors import Refusal
from market.formats import format_month
from market.money import Cents
from register.queries import Held, is_settled, month_holdings
from settlement.calculation.funds import Bank, Fund
from settlement.calculation.items import Item, against_previous
from settlement.calculation.month import CLAIMS, Figures, Resources, settle_month, shortfall
from settlement.models import Run, TotalLce
from settlement.queries import balances, inputs, runs
from settlement.queries.claims import Priced, difference_claims, holding_claims, other_claims, price_month
from settlement.queries.runs import settled_months


@dataclass(frozen=True)
class Draft:
    month: date
    previous: Run | None
    priced: Priced | None  # None keeps the previous version's prices
    proportions: Mapping[int, int]
    resources: Resources
    figures: Figures
    items: list[Item]

    @property
    def version(self) -> int:
        return self.previous.version + 1 if self.previous else 1

    def fingerprint(self) -> str:
        """Changes if any line, figure or price does."""
        digest = hashlib.sha256(repr((self.version, self.resources, self.figures, self.proportions)).encode())
        for item in self.items:
            digest.update(repr((*item.key, item.lots, item.cost_cents, item.net_cents, item.amount_cents)).encode())
            digest.update(item.note.encode())
        if self.priced:
            prices = self.priced.prices
            for values in (*prices.series.prices.values(), prices.peak, prices.excluded):
                digest.update(values.tobytes())
        return digest.hexdigest()


def obstacles(*, month: date, now: datetime) -> list[str]:
    """Everything that keeps a month from being settled."""
    holdings = month_holdings(month=month)
    found = list(_obstacles_besides_prices(month, holdings, now))
    try:
        price_month(month=month, holdings=holdings)
    except Refusal as refusal:
        found += str(refusal).splitlines()
    return found


def work_out(*, month: date, now: datetime) -> Draft:
    """The first version, or a wash-up: everything is valued afresh."""
    holdings = month_holdings(month=month)
    if any(_obstacles_besides_prices(month, holdings, now)):
        raise Refusal("\n".join(obstacles(month=month, now=now)))
    priced = price_month(month=month, holdings=holdings)
    claims = [
        *holding_claims(month=month, holdings=holdings, payoffs=priced.payoffs),
        *difference_claims(month=month),
        *other_claims(month=month),
    ]
    previous = runs.current_run(month=month)
    held = runs.differences_invoiced_elsewhere(month=month).filter(month=month)
    given = Resources(
        advised_lce_cents=advised_cents(month=month) or 0,
        total_lce_cents=TotalLce.objects.get(month=month).cents,
        held_cents=-held.aggregate(sum=Sum("net_cents", default=0))["sum"],
    )
    earlier = runs.items_of(previous) if previous else []
    return _draft(month, previous, priced, inputs.proportions(month=month), given, claims, earlier, now)


def rescale(*, run: Run, now: datetime) -> Draft | None:
    """The same amounts as `run`, scaled to what has been paid by now. None if that has not changed."""
    if not funds_have_changed(run=run, now=now):
        return None
    earlier = runs.items_of(run)
    claims = [item for item in earlier if item.kind in CLAIMS and (item.net_cents or item.cost_cents is not None)]
    given = Resources(run.advised_lce_cents, run.total_lce_cents, run.held_cents)
    return _draft(run.month, run, None, dict(run.proportions), given, claims, earlier, now)


def funds_have_changed(*, run: Run, now: datetime) -> bool:
    short_cents = min(balances.short_payments(month=run.month, now=now).total(), run.paid_in_cents + run.held_cents)
    return (short_cents, balances.interest_received_cents(month=run.month)) != (run.shortfall_cents, run.interest_cents)


def _draft(
    month: date,
    previous: Run | None,
    priced: Priced | None,
    proportions: Mapping[int, int],
    given: Resources,
    claims: Sequence[Item],
    earlier: Sequence[Item],
    now: datetime,
) -> Draft:
    fund = Fund(Bank.FTR, month)
    unpaid = balances.short_payments(month=month, now=now)
    due_cents: Cents = given.held_cents - sum(min(0, claim.net_cents) for claim in claims if claim.fund == fund)
    resources = replace(
        given,
        shortfall_cents=min(due_cents, shortfall(fund=fund, unpaid=unpaid, claims=claims, previous=earlier)),
        interest_cents=balances.interest_received_cents(month=month),
    )
    deepest = runs.issued_runs().filter(month=month).aggregate(cents=Max("shortfall_cents", default=0))["cents"]
    figures, items = settle_month(
        month=month, claims=claims, resources=resources, proportions=proportions, deepest_shortfall_cents=deepest
    )
    return Draft(month, previous, priced, proportions, resources, figures, against_previous(items, previous=earlier))


def _obstacles_besides_prices(month: date, holdings: Sequence[Held], now: datetime) -> Iterator[str]:
    name = format_month(month)
    if trading_date(now) < month_start(month, 1):
        yield f"{name} has not ended."
    if is_settled(month=month) and month not in settled_months():
        yield f"{name} was settled before this market took it over."
        return
    if unknown := [holding.id for holding in holdings if holding.cost_cents is None]:
        yield f"The FTR manager has yet to enter the acquisition cost of FTR {listed(unknown)}."
    if holdings and advised_cents(month=month) is None:
        yield f"The FTR manager has not advised the loss and constraint excess to retain for {name}."
    if not TotalLce.objects.filter(month=month).exists():
        yield f"The clearing manager has not entered the total loss and constraint excess of {name}."
    for outage in inputs.unconfirmed_outages(month=month):
        yield f"{outage}: the grid owner has yet to record its actual times, or that it was cancelled."
    try:
        inputs.proportions(month=month)
    except Refusal as refusal:
        yield str(refusal)
