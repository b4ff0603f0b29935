"""Where the stored market and the model disagree."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

from django.db.models import Sum

from ftr_market.simulation.model import Books
from register.models import Holding
from register.models.products import PRODUCT_FIELDS
from settlement.models import Payment, Posting


def holding_differences(books: Books) -> Iterator[str]:
    fields = ("id", "holder__code", "lots", "cost_cents", "taken_from__code", *PRODUCT_FIELDS)
    stored = {row[0]: row[1:] for row in Holding.objects.values_list(*fields)}
    expected = {
        ftr_id: (ftr.holder, ftr.lots, ftr.cost_cents, ftr.taken_from, *map(vars(ftr.product).get, PRODUCT_FIELDS))
        for ftr_id, ftr in books.holdings.ftrs.items()
    }
    return _differences("FTR", stored, expected)


def balance_differences(books: Books) -> Iterator[str]:
    """What each organisation owes each fund, each fund's cash, each deposit, and all that each payee has been paid."""
    fields = ("account", "organisation__code", "document__bill__category", "bank", "month")
    owing: Counter[Any] = Counter()
    cash: Counter[Any] = Counter()
    held: Counter[Any] = Counter()
    for account, code, category, bank, month, cents in (
        Posting.objects.order_by().values_list(*fields).annotate(sum=Sum("cents"))
    ):
        if account == Posting.Kind.OWING:
            owing[code, category, (bank, month)] += cents
        elif account == Posting.Kind.CASH:
            cash[bank, month] += cents
        elif account == Posting.Kind.HELD:
            held[code, bank] -= cents
    payments = Payment.objects.exclude(bank="deposit")  # a release shows in the deposit
    paid = dict(payments.order_by().values_list("organisation__code").annotate(sum=Sum("cents")))
    yield from _differences("Cents owing by", owing, books.owing())
    yield from _differences("Cents in the fund", cash, {**books.cash, ("deposit", None): books.deposits.total()})
    yield from _differences("Cents held for", held, {(code, "deposit"): c for code, c in books.deposits.items()})
    yield from _differences("Cents paid to", paid, books.paid_to)


def _differences(what: str, stored: Mapping[Any, Any], expected: Mapping[Any, Any]) -> Iterator[str]:
    for key in dict.fromkeys([*stored, *expected]):
        found, wanted = stored.get(key, 0), expected.get(key, 0)
        if found != wanted:
            yield f"{what} {_plain(key)}: the market has {_plain(found)}, and the model {_plain(wanted)}."


def _plain(value: object) -> str:
    return " ".join(map(_plain, value)) if isinstance(value, tuple) else str(value)
