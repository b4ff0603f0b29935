"""For the Authority: large positions, and holders who could move the price of a path that they hold."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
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

Paths = dict[tuple[str, str], dict[date, float]]  # average MW, by source and sink and then by month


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
    """Each held path with at least `least_lots` of the holder's generation, or load, at one of its ends."""
    declared: dict[int, list[Declaration]] = defaultdict(list)
    for declaration in standing_declarations().select_related("participant"):
        declared[declaration.participant_id].append(declaration)
    islands = islands_for(month)
    rows: list[Row] = []
    for holder, paths in _net_positions(month=month, holders=list(declared)).items():
        for kind, end in LEVERS:
            plant = [each for each in declared[holder] if each.kind == kind]
            found = _exposed(paths, plant=plant, kind=kind, end=end, islands=islands)
            rows += (row for row in found if row["declared_lots"] >= least_lots)
    order = list(Incentive)
    return sorted(rows, key=lambda row: (order.index(row["incentive"]), -row["mw"], row["source"], row["sink"]))


def _exposed(
    paths: Paths, *, plant: list[Declaration], kind: str, end: str, islands: Mapping[str, str]
) -> Iterator[Row]:
    """An end is the hub or, on a path between the islands, the hub's whole island.

    One plant cannot be the reason for several hedges of its own size, so all the paths that it reaches count together.
    """
    reach = {}
    for source, sink in paths:
        hub = source if end == "source" else sink
        crosses = source in islands and sink in islands and islands[source] != islands[sink]
        if near := frozenset(d.hub for d in plant if d.hub == hub or (crosses and islands.get(d.hub) == islands[hub])):
            reach[source, sink] = near
    for hubs in sorted(set(reach.values()), key=sorted):
        together: dict[date, float] = defaultdict(float)
        for path in (path for path, near in reach.items() if near & hubs):
            for month, mw in paths[path].items():
                together[month] += mw
        lots = sum(each.lots for each in plant if each.hub in hubs)
        for source, sink in (path for path, near in reach.items() if near == hubs):
            own = paths[source, sink]
            month, total_mw = max(sorted(own), key=own.__getitem__), round(max(map(together.__getitem__, own)), 6)
            yield {
                "holder": plant[0].participant,
                "source": source,
                "sink": sink,
                "month": month,
                "mw": own[month],
                "total_mw": total_mw,
                "kind": kind,
                "declared_lots": lots,
                "hubs": ", ".join(sorted(hubs)),
                "lever": LEVERS[kind, end],
                "incentive": incentive(kind=kind, end=end, ftr_mw=total_mw, declared_mw=lots / LOTS_PER_MW),
            }


def _net_positions(*, month: date, holders: list[int]) -> dict[int, Paths]:
    """By holder. Obligations the other way are taken off."""
    holdings = live_holdings(month=month).filter(holder__in=holders)
    net: dict[tuple[date, int, str, str], int] = defaultdict(int)
    sums = holdings.values_list("month", "holder", "source", "sink", "hedge_type").annotate(volume=volume_of(holdings))
    for held_month, holder, source, sink, hedge_type, volume in sums:
        net[held_month, holder, source, sink] += int(volume)
        if hedge_type == HedgeType.OBLIGATION:
            net[held_month, holder, sink, source] -= int(volume)
    positions: dict[int, Paths] = defaultdict(lambda: defaultdict(dict))
    for (held_month, holder, source, sink), volume in net.items():
        if volume > 0:
            positions[holder][source, sink][held_month] = average_mw(volume, month=held_month)
    return dict(sorted(positions.items()))
