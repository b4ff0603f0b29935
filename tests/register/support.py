"""Holdings and assignments in one call, for every app's tests."""

from contextlib import contextmanager
from decimal import Decimal
from unittest.mock import patch

from django.utils import timezone

from market.audit import record
from market.calendar import month_start, trading_date
from market.products import HedgeType, Product, Shape
from market.queries import calendar
from market.roles import Role
from market.transactions import operation
from register import hooks
from register.models import Entry, Holding
from register.models.products import product_fields
from register.operations import assignments, entries
from register.operations.allocation import Award, Offer, Sale, apply_sales, commit_offers, issue_holdings

BY_PRICE = object()


def product(month=None, source="BEN", sink="OTA", hedge_type="obligation", shape="baseload"):
    """A month's product. The month is by default the third from now."""
    month = month or month_start(trading_date(timezone.now()), 3)
    return Product(month, month_start(month, 1), Shape(shape), HedgeType(hedge_type), source, sink)


def perform(step, **arguments):
    """Run a step in an operation of its own."""

    @operation(Role.SYSTEM)
    def run(*, actor):
        result = step(**arguments)
        record(actor=actor, now=arguments.get("now") or timezone.now(), action="Set up a test")
        return result

    return run(actor=None)


def make_holdings(holder, count, *, mw="10", price="5.00", cost_cents=BY_PRICE, now=None, of=None, **details):
    """Won at auction or, given `cost_cents` (None is unknown), imported. `of` is a Product; `details` make one."""
    now, held = now or timezone.now(), of or product(**details)
    lots, price_cents = _lots(mw), _cents(price)
    if cost_cents is BY_PRICE:
        periods = held.count_periods(calendar())
        award = Award(holder_id=holder.pk, product=held, lots=lots, price_cents=price_cents, periods=periods)
        return perform(issue_holdings, now=now, auction_name="PRI_TEST", plan_version="1", awards=[award] * count)
    fields = product_fields(held) | {"holder": holder, "lots": lots, "price_cents": price_cents}
    holdings = [Holding(id=number, cost_cents=cost_cents, **fields) for number in _numbers(count)]
    entries.number_serials(holdings)
    perform(entries.store, entries=[entries.opening(holding, Entry.Kind.IMPORTED, now=now) for holding in holdings])
    return holdings


def make_holding(holder, **details):
    return make_holdings(holder, 1, **details)[0]


def offer(holding, *, mw, reference="offer", holder=None):
    """Set MW aside, as an offer at auction does."""
    offered = Offer(reference=reference, product=holding.product, lots=_lots(mw), holding_id=holding.pk)
    perform(commit_offers, holder=holder or holding.holder, offers=[offered])


def sell(*, mw, price, reference="offer", of=None, now=None):
    """Sell out of an offer, as publishing an auction does."""
    sold = of or product()
    periods = sold.count_periods(calendar())
    sale = Sale(reference=reference, product=sold, lots=_lots(mw), price_cents=_cents(price), periods=periods)
    return perform(apply_sales, now=now or timezone.now(), auction_name="VAR_TEST", sales=[sale])


@contextmanager
def security_check(check=lambda **arguments: None):
    """Put another check in the prudential one's place. The default passes everyone."""
    with patch.object(hooks, "_security_check", check):
        yield


def draw_up(people, holding, *, mw=None, price=None, now=None, **more):
    """From its holder, alpha or beta, to the other."""
    by_alpha = Holding.objects.get(pk=holding.pk).holder == people.alpha
    return assignments.draw_up_assignment(
        actor=people.trader if by_alpha else people.other_trader,
        now=now or timezone.now(),
        holding=holding,
        assignee=people.beta if by_alpha else people.alpha,
        lots=Holding.objects.get(pk=holding.pk).lots if mw is None else _lots(mw),
        price_cents=None if price is None else _cents(price),
        **more,
    )


def sign_both(people, assignment, *, now=None):
    for signatory in (people.signatory, people.other_signatory):
        assignments.sign_assignment(actor=signatory, now=now or timezone.now(), assignment=assignment)
    return assignment


def assign(people, holding, *, mw=None, price=None, now=None):
    """Draw up, sign and register, whatever the parties' security. Returns the Assignment."""
    now = now or timezone.now()
    with security_check():
        assignment = sign_both(people, draw_up(people, holding, mw=mw, price=price, now=now), now=now)
        assignments.register_assignment(actor=people.ftr_manager, now=now, assignment=assignment)
    holding.refresh_from_db()
    return assignment


def _numbers(count):
    return range(first := entries.next_id(), first + count)


def _lots(mw):
    return int(Decimal(str(mw)) * 10)


def _cents(dollars):
    return int(Decimal(str(dollars)) * 100)
