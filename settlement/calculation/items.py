"""The amounts of a month, and how they are gathered into invoices and pro forma invoices."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from enum import StrEnum
from typing import NamedTuple

from market.money import Cents, Lots
from market.products import Product
from settlement.calculation.funds import Fund


class ItemKind(StrEnum):
    HOLDING = "holding"
    DIFFERENCE = "assignment_difference"
    OTHER = "other_amount"
    RESIDUAL = "residual_lce"
    UNRETAINED = "lce_not_retained"
    INTEREST = "interest"


class Category(StrEnum):
    """Each has documents of its own, and is never set off against another."""

    ORDINARY = "ordinary"
    INTEREST = "interest"
    TAKEN_GAIN = "gain_on_ftrs_taken"  # clause 14.58(4): a recovery against the defaulter's debt
    TAKEN_LOSS = "loss_on_ftrs_taken"  # clause 14.58(5): it adds to that debt


class Item(NamedTuple):
    """One amount. It is positive if the clearing manager pays it, and negative if the organisation does."""

    kind: ItemKind
    organisation_id: int
    fund: Fund
    net_cents: Cents  # before scaling
    category: Category = Category.ORDINARY
    ftr_id: int | None = None
    assignment_id: int | None = None
    product: Product | None = None
    lots: Lots | None = None
    hedge_value_cents: Cents | None = None
    cost_cents: Cents | None = None
    note: str = ""
    settled_cents: Cents = 0  # after scaling
    previous_cents: Cents = 0  # what earlier documents settled it at

    @property
    def key(self) -> tuple[object, ...]:
        """What makes it the same amount in a later version of the month."""
        return self.kind, self.organisation_id, self.fund, self.category, self.ftr_id, self.assignment_id

    @property
    def amount_cents(self) -> Cents:
        return self.settled_cents - self.previous_cents


class BillKey(NamedTuple):
    organisation_id: int
    category: Category
    is_invoice: bool


def bearer(*, holder_id: int, taken_from_id: int | None, net_cents: Cents) -> tuple[int, Category]:
    """Whose amount it is. An FTR that the clearing manager took stays for the defaulter's account (clause 14.58).

    >>> bearer(holder_id=1, taken_from_id=7, net_cents=-5)
    (7, <Category.TAKEN_LOSS: 'loss_on_ftrs_taken'>)
    """
    if taken_from_id is None:
        return holder_id, Category.ORDINARY
    return taken_from_id, Category.TAKEN_LOSS if net_cents < 0 else Category.TAKEN_GAIN


def against_previous(items: Sequence[Item], *, previous: Iterable[Item]) -> list[Item]:
    """Give each item what the last version settled it at, and add the reversal of any that has gone."""
    earlier = {item.key: item for item in previous if item.settled_cents}
    if not earlier:
        return list(items)
    kept = [
        item._replace(previous_cents=old.settled_cents) if (old := earlier.pop(item.key, None)) else item
        for item in items
    ]
    gone = {"net_cents": 0, "settled_cents": 0, "hedge_value_cents": None, "cost_cents": None}
    return kept + [old._replace(previous_cents=old.settled_cents, **gone) for old in earlier.values()]  # type: ignore[arg-type]


def net_by_participant(items: Sequence[Item]) -> dict[BillKey, list[Item]]:
    """Net each organisation's amounts within each fund (clauses 14.40(fa) and 14.45(ga)).

    The funds that it must pay into make its invoice, and the rest its pro forma invoice. One fund is never netted
    against another (clauses 13.249(6) and 14.48A(2)).
    """
    nets: dict[tuple[int, Category, Fund], Cents] = defaultdict(int)
    for item in items:
        nets[item.organisation_id, item.category, item.fund] += item.amount_cents
    bills: dict[BillKey, list[Item]] = defaultdict(list)
    for item in items:
        is_invoice = nets[item.organisation_id, item.category, item.fund] < 0
        bills[BillKey(item.organisation_id, item.category, is_invoice)].append(item)
    return dict(sorted(bills.items()))
