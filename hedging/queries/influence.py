"""For the Authority: large positions, and holders who could move the price of a path that they hold."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from enum import StrEnum

from django.db.models import Exists, OuterRef, QuerySet, Sum

from hedging.models import Declaration
from hedging.queries.monitoring import Row, average_mw, volume_of
from market.models import Organisation
from market.money import LOTS_PER_MW, Lots
from market.products import HedgeType
from market.queries import participants
from plan.queries import islands_for
from register.models import Holding


class Incentive(StrEnum):
    """In order of concern."""

    ADDS_TO_ITS_GAIN = "adds_to_its_gain"
    LARGER_THAN_A_HEDGE = "larger_than_a_hedge"
    HEDGE = "hedge"


LEVERS = {
    ("generation", "sink"): "Withhold generation, to raise the sink's price",
    ("generation", "source"): "Generate more, to lower the source's price",
    ("load", "sink"): "Take more load, to raise the sink's price",
    ("load", "source"): "Shed load, to lower the source's price",
}


def incentive(*, kind: str, end: str, ftr_mw: float, declared_mw: float) -> Incentive:
    """Generation at the source, or load at the sink, loses what the FTR gains. At the other end it gains as well.

    >>> [str(incentive(kind="load", end="sink", ftr_mw=mw, declared_mw=50)) for mw in (50, 51)]
    ['hedge', 'larger_than_a_hedge']
    >>> str(incentive(kind="generation", end="sink", ftr_mw=1, declared_mw=50))
    'adds_to_its_gain'
    """
    if (kind == Declaration.Kind.GENERATION) == (end == "sink"):
        return Incentive.ADDS_TO_ITS_GAIN
    return Incentive.LARGER_THAN_A_HEDGE if ftr_mw > declared_mw else Incentive.HEDGE


def standing_declarations() -> QuerySet[Declaration]:
    return Declaration.objects.filter(withdrawn_at=None)


def live_holdings(*, month: date) -> QuerySet[Holding]:
    """Those of this month and later, whose prices can still be moved."""
    return Holding.objects.filter(month__gte=month, lots__gt=0).order_by()


def undeclared(*, month: date) -> QuerySet[Organisation]:
    holds = Exists(live_holdings(month=month).filter(holder=OuterRef("pk")))
    return participants().filter(holds).exclude(pk__in=standing_declarations().values("participant"))


def large_positions(holdings: QuerySet[Holding], *, least_lots: Lots, least_share: float) -> list[Row]:
    """A holder's average MW on one path in one month, and its share of all that is held there. The largest first."""
    volume, organisations = volume_of(holdings), Organisation.objects.in_bulk()
    by_path = holdings.values_list("month", "source", "sink").annotate(volume=volume)
    totals = {(month, source, sink): int(total) for month, source, sink, total in by_path}
    by_holder = holdings.values_list("month", "source", "sink", "holder").annotate(volume=volume, face=Sum("lots"))
    rows = []
    for month, source, sink, holder, own, _ in by_holder.filter(face__gte=least_lots):
        mw, share = average_mw(int(own), month=month), int(own) / max(totals.get((month, source, sink), int(own)), 1)
        if mw >= least_lots / LOTS_PER_MW - 1e-9 and share >= least_share:
            place = {"month": month, "source": source, "sink": sink}
            rows.append(place | {"holder": organisations[holder], "mw": mw, "share": share})
    return sorted(rows, key=lambda row: (-row["mw"], row["month"], row["source"], row["sink"], row["holder"].pk))


def influence(*, month: date, least_lots: Lots) -> list[Row]:
    """Each held path with at least `least_lots` of the holder's generation, or load, at one of its ends.

    An end is the hub or, on a path between the islands, the hub's whole island.
    """
    declared: dict[int, list[Declaration]] = defaultdict(list)
    for declaration in standing_declarations().select_related("participant"):
        declared[declaration.participant_id].append(declaration)
    islands, rows = islands_for(month), []
    for (holder, source, sink), (mw, peak_month) in _peak_positions(month=month, holders=list(declared)).items():
        crosses = {islands.get(source), islands.get(sink)} == set(islands.values()) and len(set(islands.values())) > 1
        for end, hub in (("source", source), ("sink", sink)):
            near = [d for d in declared[holder] if d.hub == hub or (crosses and islands.get(d.hub) == islands[hub])]
            for kind, lots, hubs in _by_kind(near):
                if lots >= least_lots:
                    concern = incentive(kind=kind, end=end, ftr_mw=mw, declared_mw=lots / LOTS_PER_MW)
                    held = {"holder": near[0].participant, "source": source, "sink": sink, "month": peak_month}
                    plant = {"kind": kind, "declared_lots": lots, "hubs": hubs, "lever": LEVERS[kind, end]}
                    rows.append(held | plant | {"mw": mw, "incentive": concern})
    order = list(Incentive)
    return sorted(rows, key=lambda row: (order.index(row["incentive"]), -row["mw"], row["source"], row["sink"]))


def _by_kind(declarations: list[Declaration]) -> Iterator[tuple[str, Lots, str]]:
    for kind in Declaration.Kind.values:
        if own := [each for each in declarations if each.kind == kind]:
            yield kind, sum(each.lots for each in own), ", ".join(sorted({each.hub for each in own}))


def _peak_positions(*, month: date, holders: list[int]) -> dict[tuple[int, str, str], tuple[float, date]]:
    """Each holder's largest average MW on each path, and its month. Obligations the other way are taken off."""
    holdings = live_holdings(month=month).filter(holder__in=holders)
    net: dict[tuple[date, int, str, str], int] = defaultdict(int)
    sums = holdings.values_list("month", "holder", "source", "sink", "hedge_type").annotate(volume=volume_of(holdings))
    for held_month, holder, source, sink, hedge_type, volume in sums:
        net[held_month, holder, source, sink] += int(volume)
        if hedge_type == HedgeType.OBLIGATION:
            net[held_month, holder, sink, source] -= int(volume)
    peaks: dict[tuple[int, str, str], tuple[float, date]] = {}
    for (held_month, holder, source, sink), volume in sorted(item for item in net.items() if item[1] > 0):
        mw = round(average_mw(volume, month=held_month), 6)
        if mw > peaks.get((holder, source, sink), (0, month))[0]:
            peaks[holder, source, sink] = mw, held_month
    return peaks
