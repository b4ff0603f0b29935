"""Steps for auctions: issuing what was won, and setting aside, freeing and selling what is offered."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime

from market.bulk import insert_all
from market.calendar import month_start, trading_date
from market.errors import Refusal
from market.models import Organisation
from market.money import Cents, Lots, cost_cents, format_mw
from market.products import Product
from market.transactions import step
from register.models import Commitment, Entry, Holding
from register.models.products import product_fields
from register.operations import entries
from register.queries.holdings import unsettled

BATCH = 2000  # keys in one statement


@dataclass(frozen=True, kw_only=True)
class Award:
    """A strip is one award for each of its months. `periods` counts the product's half hours."""

    holder_id: int
    product: Product
    lots: Lots
    price_cents: Cents
    periods: int


@dataclass(frozen=True, kw_only=True)
class Offer:
    """The months of a strip share one `reference`. With no `holding_id`, the oldest holdings are drawn on first."""

    reference: str
    product: Product
    lots: Lots
    holding_id: int | None = None


@dataclass(frozen=True, kw_only=True)
class Sale:
    reference: str
    product: Product
    lots: Lots
    price_cents: Cents
    periods: int


class NotHeld(Refusal):
    """`causes` says, for each offer's reference, why its lots are not there to sell."""

    def __init__(self, causes: Mapping[str, str]) -> None:
        self.causes = dict(causes)
        super().__init__(next(iter(causes.values())), field="mw")


@step
def issue_holdings(*, now: datetime, auction_name: str, plan_version: str, awards: Sequence[Award]) -> list[Holding]:
    """A holding for each award, in their order (clause 13.247(1) and (3))."""
    codes = dict(Organisation.objects.values_list("pk", "code"))
    holdings = []
    for number, award in enumerate(awards, entries.next_id()):
        if award.lots <= 0 or award.product.end_date > month_start(award.product.month, 1):
            raise ValueError(f"An award has at least one lot and lies in one month: {award}")
        cost = cost_cents(lots=award.lots, price_cents=award.price_cents, periods=award.periods)
        holding = Holding(
            id=number,
            holder_id=award.holder_id,
            lots=award.lots,
            price_cents=award.price_cents,
            cost_cents=cost,
            original_cost_cents=cost,
            acquired_date=trading_date(now),
            auction_name=auction_name,
            allocation_plan=plan_version,
            first_owner=codes[award.holder_id],
            **product_fields(award.product),
        )
        holdings.append(holding)
    entries.number_serials(holdings)
    entries.store(
        [
            entries.opening(holding, Entry.Kind.AWARDED, now=now, **_about(auction_name, award))
            for holding, award in zip(holdings, awards, strict=True)
        ]
    )
    return holdings


@step
def commit_offers(*, holder: Organisation, offers: Sequence[Offer]) -> None:
    """Set aside the lots of every offer, or of none."""
    held: dict[Product, list[Holding]] = defaultdict(list)
    for holding in unsettled().filter(holder=holder, lots__gt=0, month__in={offer.product.month for offer in offers}):
        held[holding.product].append(holding)
    commitments: list[Commitment] = []
    causes: dict[str, str] = {}
    for offer in sorted(offers, key=lambda offer: offer.holding_id is None):  # named holdings have no other choice
        holdings = [holding for holding in held[offer.product] if offer.holding_id in (None, holding.pk)]
        if cause := _shortage(offer, holdings):
            causes.setdefault(offer.reference, cause)
            continue
        wanted = offer.lots
        for holding in holdings:
            if holding.cost_cents is not None and (lots := min(wanted, holding.free_lots)):
                commitments.append(Commitment(holding=holding, reference=offer.reference, lots=lots))
                holding.committed_lots += lots
                wanted -= lots
    if causes:
        raise NotHeld(causes)
    insert_all(commitments)
    entries.commit_lots(_by_holding(commitments, sign=1))


@step
def release_offers(*, references: Collection[str]) -> None:
    """Free whatever these offers still have set aside."""
    _release(_commitments(references))


@step
def apply_sales(*, now: datetime, auction_name: str, sales: Sequence[Sale]) -> dict[str, Cents]:
    """Lower each holding's lots, take the proceeds off its cost, and free the rest of those offers.

    Returns each offer's proceeds, which are rounded once for each holding.
    """
    commitments = _commitments({sale.reference for sale in sales})
    _release(commitments)
    offered: dict[tuple[str, Product], list[Commitment]] = defaultdict(list)
    holdings: dict[int, Holding] = {}
    for commitment in commitments:
        offered[commitment.reference, commitment.holding.product].append(commitment)
        commitment.holding = holdings.setdefault(commitment.holding_id, commitment.holding)
    history, proceeds = [], dict.fromkeys((sale.reference for sale in sales), 0)
    for sale in sales:
        wanted = sale.lots
        for commitment in offered[sale.reference, sale.product]:
            if lots := min(wanted, commitment.lots):
                holding = commitment.holding
                cents = cost_cents(lots=lots, price_cents=sale.price_cents, periods=sale.periods)
                after = {"lots": holding.lots - lots, "cost_cents": (holding.cost_cents or 0) - cents}
                history.append(
                    entries.change(holding, Entry.Kind.SOLD, now=now, to=after, **_about(auction_name, sale))
                )
                proceeds[sale.reference] += cents
                commitment.lots -= lots
                wanted -= lots
        if wanted:
            raise Refusal(f"A sale of {sale.product} is for more than its offer set aside in the register.")
    entries.store(history)
    return proceeds


def _shortage(offer: Offer, holdings: list[Holding]) -> str:
    if offer.lots <= 0:
        return "Offer at least 0.1 MW."
    if offer.lots <= (free := sum(holding.free_lots for holding in holdings if holding.cost_cents is not None)):
        return ""
    what = f"{offer.product}{'' if offer.holding_id is None else f' in FTR {offer.holding_id}'}"
    if not holdings:
        return f"You do not hold {what}."
    causes = [f"you hold {format_mw(sum(holding.lots for holding in holdings))}"]
    if committed := sum(holding.committed_lots for holding in holdings):
        causes.append(f"{format_mw(committed)} is already offered or being assigned")
    if unknown := sum(holding.lots for holding in holdings if holding.cost_cents is None):
        causes.append(f"{format_mw(unknown)} waits for the FTR manager to enter its cost")
    return f"You can offer only {format_mw(free)} of {what}: {', and '.join(causes)}."


def _about(auction_name: str, deal: Award | Sale) -> dict[str, object]:
    return {"reference": auction_name, "auction_price_cents": deal.price_cents, "periods": deal.periods}


def _commitments(references: Collection[str]) -> list[Commitment]:
    names = sorted(set(references))
    batches = (names[start : start + BATCH] for start in range(0, len(names), BATCH))
    commitments = Commitment.objects.select_related("holding").order_by("pk")
    return [commitment for batch in batches for commitment in commitments.filter(reference__in=batch)]


def _release(commitments: Sequence[Commitment]) -> None:
    for start in range(0, len(commitments), BATCH):
        batch = commitments[start : start + BATCH]
        Commitment.objects.filter(pk__in=[commitment.pk for commitment in batch]).delete()
        entries.commit_lots(_by_holding(batch, sign=-1))


def _by_holding(commitments: Sequence[Commitment], *, sign: int) -> Counter[int]:
    lots: Counter[int] = Counter()
    for commitment in commitments:
        lots[commitment.holding_id] += sign * commitment.lots
    return lots
