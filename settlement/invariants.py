from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict, fields

from django.db.models import Count, F, Max, Q, Sum

from market.formats import format_month
from market.hooks import invariant
from market.rechecks import unchecked
from register.queries import is_settled, month_holdings
from settlement.calculation.funds import Bank, Fund
from settlement.calculation.hedge_values import hedge_value_cents
from settlement.calculation.items import ItemKind
from settlement.calculation.month import CLAIMS, Resources, settle_month
from settlement.models import Bill, Document, Entry, Payment, Posting, Receipt, Run
from settlement.models.ledger import AT_THE_BANK, SETTLEMENT
from settlement.queries.balances import balance_cents, balances, interest_billed_cents
from settlement.queries.runs import current_runs, issued_runs, items_of

Kind = Posting.Kind


@invariant
def ledger_balances() -> Iterator[str]:
    """Every ledger entry balances within each fund, and none is missing."""
    for number in sorted({row["entry_id"] for row in balances("entry_id", "bank", "month")}):
        yield f"Ledger entry {number} does not balance within each fund."
    entries = Entry.objects.aggregate(count=Count("number"), last=Max("number", default=0))
    if entries["count"] != entries["last"] or Entry.objects.filter(postings=None).exists():
        yield "A ledger entry, or its postings, are missing."


@invariant
def nothing_is_overdrawn() -> Iterator[str]:
    """No fund, and nothing held for an organisation, was ever overdrawn."""
    running: Counter[tuple[object, ...]] = Counter()
    kinds = [*AT_THE_BANK, Kind.HELD]
    for row in balances("entry_id", "account", "bank", "month", "organisation_id", account__in=kinds):
        number, *account, cents = row.values()
        running[tuple(account)] += -cents if row["account"] == Kind.HELD else cents
        if running[tuple(account)] < 0:
            yield f"Ledger entry {number} overdraws the {Bank(row['bank']).label}."


@invariant
def documents_match_the_ledger() -> Iterator[str]:
    """Each invoice is the sum of its lines, is posted once, and is not overpaid."""
    amount = Sum(F("lines__settled_cents") - F("lines__previous_cents"), default=0)
    for wrong in Bill.objects.annotate(sum=amount).exclude(sum=F("total_cents")):
        yield f"{wrong} is not the sum of its lines."
    for bill in Bill.objects.filter(Q(run=None) | Q(run__state=Run.State.ISSUED), has_news=True, document=None):
        yield f"{bill} was never issued."
    first_entries: dict[int, int] = {}
    owing: Counter[int] = Counter()
    for row in balances("entry_id", "document_id", account=Kind.OWING):
        first_entries.setdefault(row["document_id"], row["balance_cents"])
        owing[row["document_id"]] += row["balance_cents"]
    for document in Document.objects.select_related("bill"):
        billed = -document.bill.total_cents
        if first_entries.get(document.pk, 0) != billed:
            yield f"{document} is not posted at its total."
        elif not min(0, billed) <= owing[document.pk] <= max(0, billed):
            yield f"{document} has been paid more than its total, or posted twice."


@invariant
def cash_matches_the_bank() -> Iterator[str]:
    """Receipts and payment files are in the ledger at their own amounts."""
    received = balances("entry__receipt", account=Kind.CASH, entry__receipt__isnull=False)
    posted = {row["entry__receipt"]: row["balance_cents"] for row in received}
    for receipt in Receipt.objects.all():
        if posted.get(receipt.pk, 0) != (0 if receipt.reversed_at else receipt.cents):
            yield f"{receipt} is not posted at its amount."
    sent = balances("entry__payment_run", account=Kind.CASH, entry__payment_run__isnull=False)
    posted = {row["entry__payment_run"]: -row["balance_cents"] for row in sent}
    filed = dict(Payment.objects.order_by().values_list("run").annotate(sum=Sum("cents")))
    for number in sorted({*posted, *filed}):
        if posted.get(number) != filed.get(number):
            yield f"Payment run {number} is not posted at the total of its file."


@invariant
def months_work_out() -> Iterator[str]:
    """Each settled month works out again from the register and its prices, and its FTR fund is fully accounted for."""
    for run in unchecked(current_runs()):
        items, name = items_of(run), format_month(run.month)
        valued = {item.ftr_id: item for item in items if item.kind is ItemKind.HOLDING and item.cost_cents is not None}
        holdings = month_holdings(month=run.month)
        payoffs = run.valuation.prices.total_payoffs(item.product for item in valued.values() if item.product)
        expected = {
            held.id: (
                held.taken_from_id or held.holder_id,
                hedge_value_cents(lots=held.lots, payoff=payoffs.get(held.product, 0)) - (held.cost_cents or 0),
            )
            for held in holdings
        }
        if expected != {key: (item.organisation_id, item.net_cents) for key, item in valued.items()}:
            yield f"The lines of {name} do not match the register at the month's prices."

        deepest = issued_runs().filter(month=run.month).aggregate(cents=Max("shortfall_cents"))["cents"]
        figures, again = settle_month(
            month=run.month,
            claims=[item for item in items if item.kind in CLAIMS and item.net_cents],
            resources=Resources(**{field.name: getattr(run, field.name) for field in fields(Resources)}),
            proportions=dict(run.proportions),
            deepest_shortfall_cents=deepest,
        )
        settled = [{item.key: item.settled_cents for item in each if item.settled_cents} for each in (items, again)]
        if settled[0] != settled[1] or any(getattr(run, field) != cents for field, cents in asdict(figures).items()):
            yield f"The scaling of {name} does not work out again."

        unassigned = run.interest_cents - run.shortfall_cents - interest_billed_cents(month=run.month)
        if balance_cents(fund=Fund(Bank.FTR, run.month), account=SETTLEMENT) != unassigned:
            yield f"The FTR fund of {name} has not assigned exactly what it had."
        if not is_settled(month=run.month):
            yield f"The register does not show {name} as settled."
