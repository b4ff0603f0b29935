from collections.abc import Iterable, Iterator, Mapping
from datetime import date, datetime

from django.db.models import Max, Min, Q, QuerySet

from grid.models import NodeDay, PriceVersion
from grid.prices import Generation, Hub, PartialSeries, Prices, Series, hub_series, partial_hub_series
from grid.prices.changes import Correction, corrections
from grid.prices.columns import node_code
from grid.prices.days import DayKey, Kind, unpack_generation, unpack_prices
from grid.prices.hubs import nodes_of
from market.calendar import DAY

PRICE_KINDS = (Kind.FINAL, Kind.INTERIM)


def price_version(*, at: datetime | None = None) -> int:
    """The latest version, now or at an instant. It is 0 before the first."""
    versions = PriceVersion.objects.filter(created_at__lte=at) if at else PriceVersion.objects.all()
    return versions.values_list("number", flat=True).first() or 0


def hub_prices(*, hubs: Mapping[str, Hub], start_date: date, end_date: date, version: int | None = None) -> Series:
    """Each hub's final price in every period, or a refusal that names all that is missing or interim."""
    prices, generation = _for_hubs(hubs, start_date, end_date, version)
    return hub_series(prices, hubs=hubs, start_date=start_date, end_date=end_date, generation=generation)


def known_prices(
    *, hubs: Mapping[str, Hub], start_date: date, end_date: date, interim: bool = False, version: int | None = None
) -> PartialSeries:
    """Each hub's price wherever there is a final one or, with `interim`, any."""
    prices, generation = _for_hubs(hubs, start_date, end_date, version)
    return partial_hub_series(
        prices, hubs=hubs, start_date=start_date, end_date=end_date, generation=generation, interim=interim
    )


def stored_prices(
    *, nodes: Iterable[str] | None, start_date: date, end_date: date, version: int | None = None
) -> Prices:
    """Interim and final alike, at some nodes or, with None, at all."""
    rows = _between(start_date, end_date).filter(kind__in=PRICE_KINDS)
    return unpack_prices(latest(rows if nodes is None else rows.filter(_at(nodes)), version=version))


def stored_generation(
    *, nodes: Iterable[str], start_date: date, end_date: date, version: int | None = None
) -> Generation:
    rows = _between(start_date, end_date).filter(_generating_at(nodes))
    return unpack_generation(latest(rows, version=version))


def changed_since(*, version: int, nodes: Iterable[str], start_date: date, end_date: date) -> bool:
    """Whether a later version has final prices or generation for these nodes and days."""
    nodes = list(nodes)
    relevant = (_at(nodes) & Q(kind=Kind.FINAL)) | _generating_at(nodes)
    return _between(start_date, end_date).filter(relevant, version__gt=version).exists()


def corrections_in(version: PriceVersion) -> Iterator[Correction]:
    rows = _between(version.first_date, version.last_date + DAY).filter(node__in=version.days.values("node"))
    return corrections(before=latest(rows, version=version.number - 1), after=latest(version.days.all()))


def priced_nodes() -> list[str]:
    rows = NodeDay.objects.filter(kind__in=PRICE_KINDS)
    return sorted(rows.values_list("node", flat=True).distinct())


def priced_range(*, nodes: Iterable[str] | None = None, interim: bool = False) -> tuple[date, date] | None:
    """From the first day with a final price, or with `interim` any price, to the day after the last."""
    rows = NodeDay.objects.filter(kind__in=PRICE_KINDS if interim else [Kind.FINAL])
    days = (rows if nodes is None else rows.filter(_at(nodes))).aggregate(first=Min("day"), last=Max("day"))
    return (days["first"], days["last"] + DAY) if days["first"] else None


def latest(rows: QuerySet[NodeDay], *, version: int | None = None) -> dict[DayKey, bytes]:
    """Each day among `rows`, as its newest version has it."""
    rows = rows if version is None else rows.filter(version__lte=version)
    found = rows.order_by("node", "day", "version_id").values_list(*DayKey._fields, "packed")
    return {DayKey(kind, node, plant, day): bytes(packed) for kind, node, plant, day, packed in found}


def _for_hubs(
    hubs: Mapping[str, Hub], start_date: date, end_date: date, version: int | None
) -> tuple[Prices, Generation | None]:
    weighted = nodes_of({name: hub for name, hub in hubs.items() if hub.needs_generation})
    if weighted and version is None:
        version = price_version()  # so that an import between the two reads cannot mix versions
    prices = stored_prices(nodes=nodes_of(hubs), start_date=start_date, end_date=end_date, version=version)
    if not weighted:
        return prices, None
    return prices, stored_generation(nodes=weighted, start_date=start_date, end_date=end_date, version=version)


def _between(start_date: date, end_date: date) -> QuerySet[NodeDay]:
    return NodeDay.objects.filter(day__gte=start_date, day__lt=end_date)


def _at(nodes: Iterable[str]) -> Q:
    return Q(node__in=[node_code(node) for node in nodes])


def _generating_at(nodes: Iterable[str]) -> Q:
    """The nodes and their units, such as `MAN2201 MAN0`."""
    codes = [node_code(node) for node in nodes]
    units = Q(*[("node__startswith", f"{code} ") for code in codes], _connector=Q.OR)
    return Q(kind=Kind.GENERATION) & (_at(codes) | units)
