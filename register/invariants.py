"""What `ftr audit` checks in the register. Each check streams its rows, so memory does not grow with them."""

from collections import Counter
from collections.abc import Iterator
from itertools import groupby, pairwise
from operator import attrgetter

from django.db.models import Exists, F, OuterRef, Sum

from market.hooks import invariant
from market.money import cost_cents, format_mw
from register.models import Assignment, Commitment, Entry, Holding
from register.models.holdings import STATE_FIELDS

Kind = Entry.Kind
OPENINGS = (Kind.IMPORTED, Kind.AWARDED, Kind.PART_RECEIVED)
ASSIGNMENTS = (Kind.ASSIGNED, Kind.PART_ASSIGNED, Kind.PART_RECEIVED)


@invariant
def holdings_match_their_history() -> Iterator[str]:
    """Every holding is what its history adds up to."""
    for holding_id in Holding.objects.filter(~Exists(Entry.objects.filter(holding=OuterRef("pk")))).values_list("pk"):
        yield f"FTR {holding_id[0]} has no history."
    now = [f"holding__{name}" for name in STATE_FIELDS]
    rows = Entry.objects.order_by("holding_id", "version").values_list(
        *STATE_FIELDS, *now, "holding_id", "holding__first_lots", "kind", "lots_change", "cost_change_cents", named=True
    )
    for holding_id, history in groupby(rows.iterator(5000), attrgetter("holding_id")):
        lots = cents = 0
        for version, entry in enumerate(history, 1):
            lots, cents = lots + entry.lots_change, cents + entry.cost_change_cents
            opens_well = entry.kind in OPENINGS and lots == entry.holding__first_lots
            if (entry.version, entry.lots, entry.cost_cents or 0) != (version, lots, cents) or opens_well != (
                version == 1
            ):
                yield f"Entry {entry.version} of FTR {holding_id} does not follow from the entries before it."
                break
        else:
            if differing := [
                name for name in STATE_FIELDS if getattr(entry, name) != getattr(entry, f"holding__{name}")
            ]:
                yield f"FTR {holding_id} differs from its history in: {', '.join(differing)}."


@invariant
def mw_and_cost_are_conserved() -> Iterator[str]:
    """Only auctions and imports make or end MW, and each change of cost is that of a sale or a disclosed price."""
    others = Entry.objects.exclude(kind=Kind.IMPORTED).values_list(
        "holding", "kind", "lots_change", "cost_change_cents", "auction_price_cents", "periods", "assignment__status"
    )
    for holding_id, kind, lots, cents, price_cents, periods, status in others.iterator(5000):
        if kind in (Kind.AWARDED, Kind.SOLD):
            cost = cost_cents(lots=lots, price_cents=price_cents or 0, periods=periods or 0)
            is_sound = cents == cost and (lots > 0) == (kind == Kind.AWARDED)
        elif kind in ASSIGNMENTS:
            is_sound = status == Assignment.Status.REGISTERED
        else:
            is_sound = lots == 0 and (cents == 0 or kind == Kind.COST_ENTERED)
        if not is_sound:
            yield f"FTR {holding_id} has an entry ({kind}) whose change of MW or cost nothing explains."
    registered = Assignment.objects.filter(status=Assignment.Status.REGISTERED)
    for each in registered.annotate(net_lots=Sum("entries__lots_change"), net_cents=Sum("entries__cost_change_cents")):
        if (each.net_lots, each.net_cents) != (0, each.difference_cents):
            yield f"{each} does not conserve MW and cost."


@invariant
def commitments_add_up() -> Iterator[str]:
    """The MW set aside in each holding is that of its offers and pending assignments."""
    pending = Assignment.objects.filter(status__in=Assignment.PENDING)
    promised: Counter[int] = Counter()
    for holding_id, lots in [
        *Commitment.objects.values_list("holding", "lots"),
        *pending.values_list("holding", "lots"),
    ]:
        promised[holding_id] += lots
    set_aside = dict(Holding.objects.filter(committed_lots__gt=0).values_list("pk", "committed_lots"))
    for holding_id in sorted({*promised, *set_aside}):
        if promised[holding_id] != set_aside.get(holding_id, 0):  # no figures: offers are sealed
            yield f"The MW set aside in FTR {holding_id} is not that of its offers and assignments."
    for assignment in pending.exclude(assignor=F("holding__holder")):
        yield f"{assignment} is pending, but its assignor no longer holds the FTR."


@invariant
def serials_never_overlap() -> Iterator[str]:
    """No serial number is in two holdings."""
    ranges = Holding.objects.filter(lots__gt=0).order_by("first_serial").values_list("pk", "first_serial", "lots")
    for (lower_id, start, lots), (upper_id, next_start, _) in pairwise(ranges.iterator(5000)):
        if (shared := start + lots - next_start) > 0:
            yield f"The serial numbers of FTR {lower_id} run {format_mw(shared)} into those of FTR {upper_id}."
