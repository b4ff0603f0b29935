"""Who owes what, and what each fund holds. All of it is read from the ledger."""

from collections import Counter
from datetime import date, datetime
from typing import Any, NamedTuple

from django.db.models import OuterRef, QuerySet, Subquery, Sum
from django.db.models.functions import Coalesce

from market.models import Organisation, User
from market.money import Cents
from market.roles import Role
from settlement.calculation.funds import DEPOSITS, GENERAL, Bank, Fund
from settlement.calculation.items import Category
from settlement.models import BankAccount, Document, Posting, Receipt
from settlement.models.ledger import Account, held_for


class Part(NamedTuple):
    """What is still owing on one document in one fund: positive by the organisation, negative to it."""

    document: Document
    fund: Fund
    cents: Cents

    @property
    def organisation_id(self) -> int:
        return self.document.bill.organisation_id

    @property
    def category(self) -> Category:
        return Category(self.document.bill.category)


def balance_cents(*, fund: Fund, account: Account) -> Cents:
    """Debits less credits."""
    kind, organisation_id, document_id = account
    postings = Posting.objects.filter(account=kind, organisation=organisation_id, document=document_id)
    return int(postings.filter(bank=fund.bank, month=fund.month).aggregate(sum=Sum("cents", default=0))["sum"])


def balances(*fields: str, **filters: Any) -> QuerySet[Any]:
    """A dict of `fields` and `balance_cents` for each group of postings that does not come to zero."""
    groups = Posting.objects.filter(**filters).values(*fields).annotate(balance_cents=Sum("cents"))
    return groups.exclude(balance_cents=0).order_by(*fields)


def open_parts(**filters: Any) -> list[Part]:
    """Of the postings that `filters` select, the earliest due first."""
    rows = list(balances("document_id", "bank", "month", account=Posting.Kind.OWING, **filters))
    documents = Document.objects.select_related("bill__run", "bill__organisation")
    by_id = documents.in_bulk({row["document_id"] for row in rows})
    parts = [
        Part(by_id[row["document_id"]], Fund(Bank(row["bank"]), row["month"]), row["balance_cents"]) for row in rows
    ]
    return sorted(parts, key=lambda part: (part.document.payable_at, part.document.pk, part.fund))


def unpaid_parts(**filters: Any) -> list[Part]:
    return open_parts(document__bill__is_invoice=True, **filters)


def unpaid_cents(*, at: datetime | None = None) -> dict[int, Cents]:
    """What each organisation has left to pay on its invoices, due or not: now, or as it stood at an instant."""
    then = {"entry__at__lte": at} if at else {}
    rows = balances("organisation_id", account=Posting.Kind.OWING, document__bill__is_invoice=True, **then)
    return {row["organisation_id"]: row["balance_cents"] for row in rows}


def documents() -> QuerySet[Document]:
    """Each with `unpaid_cents`, which is positive while an invoice is unpaid and negative while a payee waits."""
    sums = Posting.objects.filter(document=OuterRef("pk")).order_by().values("document").annotate(sum=Sum("cents"))
    every = Document.objects.select_related("bill__organisation", "bill__run")
    return every.annotate(unpaid_cents=Coalesce(Subquery(sums.values("sum")), 0))


def documents_for(user: User) -> QuerySet[Document]:
    """A document is seen only by its organisation and the clearing manager."""
    if user.has_role(Role.CLEARING_MANAGER):
        return documents()
    return documents().filter(bill__organisation=user.organisation_id)


def overdue_invoices(*, now: datetime) -> QuerySet[Document]:
    """The oldest first. Each has `unpaid_cents`, `due_at` and `bill.organisation`."""
    return documents().filter(due_at__lte=now, unpaid_cents__gt=0).order_by("due_at", "id")  # type: ignore[misc]


def cash_deposit_cents(*, participant: Organisation) -> Cents:
    return -balance_cents(fund=DEPOSITS, account=held_for(participant.pk))


def cash_deposits() -> dict[int, Cents]:
    """By participant."""
    rows = balances("organisation_id", account=Posting.Kind.HELD, bank=Bank.DEPOSIT)
    return {row["organisation_id"]: -row["balance_cents"] for row in rows}


def credit_cents(*, organisation_id: int) -> Cents:
    """Money received from an organisation that no invoice has needed."""
    return -balance_cents(fund=GENERAL, account=held_for(organisation_id))


def unapplied_receipts(*, organisation_id: int) -> list[tuple[Receipt, Cents]]:
    """The receipts that make up an organisation's credit, and how much of each, the first to arrive first."""
    found: list[tuple[Receipt, Cents]] = []
    if not (left_cents := credit_cents(organisation_id=organisation_id)):
        return found
    rows = balances(
        "entry__receipt", account=Posting.Kind.HELD, organisation=organisation_id, entry__receipt__isnull=False
    )
    for row in rows.reverse():  # a refund names no receipt, but it takes all the credit of those before it
        if cents := min(left_cents, -row["balance_cents"]):
            found.append((Receipt.objects.get(pk=row["entry__receipt"]), cents))
            left_cents -= cents
    return sorted(found, key=lambda pair: (pair[0].received_date, pair[0].pk))


def credits() -> QuerySet[Any]:
    return balances("organisation_id", "organisation__name", account=Posting.Kind.HELD, bank=Bank.OPERATING)


def interest_billed_cents(*, month: date) -> Cents:
    bills = Document.objects.filter(bill__category=Category.INTEREST, bill__month=month)
    return -int(bills.aggregate(sum=Sum("bill__total_cents", default=0))["sum"])


def interest_received_cents(*, month: date) -> Cents:
    unpaid = unpaid_parts(month=month, document__bill__category=Category.INTEREST)
    return interest_billed_cents(month=month) - sum(part.cents for part in unpaid)


def short_payments(*, month: date, now: datetime) -> Counter[tuple[int, Category]]:
    """By payer and category, what the month's FTR fund counted on and does not have.

    Wash-up and rescaling invoices are left out: what they fail to bring in is simply not paid out.
    """
    short: Counter[tuple[int, Category]] = Counter()
    for part in unpaid_parts(bank=Bank.FTR, month=month):
        run = part.document.bill.run
        is_late = run is not None and (run.month != month or (run.version == 1 and part.document.due_at <= now))
        if is_late or part.category is Category.TAKEN_LOSS:
            short[part.organisation_id, part.category] += part.cents
    return short


def bank_accounts() -> dict[int, BankAccount]:
    """The approved one of each organisation."""
    return {each.organisation_id: each for each in BankAccount.objects.filter(state=BankAccount.State.APPROVED)}


def payers() -> QuerySet[Organisation]:
    """Those that can be invoiced. A wash-up can invoice a grid owner."""
    kinds = (Organisation.Kind.PARTICIPANT, Organisation.Kind.GRID_OWNER)
    return Organisation.objects.filter(kind__in=kinds, status=Organisation.Status.APPROVED)
