"""A market in January 2027, and one call for each thing that happens in it."""

from datetime import date, time
from decimal import Decimal

from market.calendar import instant
from prudential import gate
from prudential.operations import daily, security
from prudential.queries.positions import standing_of
from tests.prudential.kernel_support import ftr
from tests.register.support import make_holding, perform

JULY = date(2027, 7, 1)  # 744 hours
NORTH, SOUTH, OPTION = ftr(month=JULY), ftr("OTA", "BEN", month=JULY), ftr(month=JULY, option=True)


def at(day, hour=12, month=1):
    """11 to 15 January are Monday to Friday, as are 18 to 22."""
    return instant(date(2027, month, day), time(hour))


def cents(dollars):
    return int(Decimal(str(dollars)) * 100)


def buy(mw, price, product=NORTH):
    return gate.Order(True, (product,), int(mw * 10), cents(price))


def sell(mw, price, product=NORTH):
    return buy(mw, price, product)._replace(is_buy=False)


def hold(holder, mw, price, product=NORTH):
    return make_holding(holder, mw=mw, price=price, of=product, now=at(11))


def reserve(participant, *orders, auction="PRI", now=None):
    return perform(gate.reserve, participant=participant, auction=auction, orders=orders, now=now or at(12))


def clear_at(price, day=11, option=None):
    """Publish an auction on a day, with BEN to OTA at `price`, and do that evening's run."""
    prices = {NORTH: cents(price), SOUTH: -cents(price), OPTION: cents(max(price, 0) if option is None else option)}
    perform(gate.auction_published, auction=f"VAR_{day}", prices=prices, now=at(day, 17))
    daily.run_day(now=at(day, 18))


def lodge_cash(people, dollars, *, participant=None, now=None):
    given = {"participant": participant or people.alpha, "amount_cents": cents(dollars), "reference": "Deposit"}
    security.lodge_cash(actor=people.clearing_manager, now=now or at(11), **given)


def lodge(people, dollars, *, kind="guarantee", expiry_date=date(2028, 1, 1), now=None, reference="G1"):
    given = {"participant": people.alpha, "kind": kind, "issuer": "Example Bank", "reference": reference}
    return security.lodge_instrument(
        actor=people.clearing_manager, now=now or at(11), amount_cents=cents(dollars), expiry_date=expiry_date, **given
    )


def stands(participant, now=None):
    return standing_of(participant, now=now or at(12))
