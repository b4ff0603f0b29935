"""What an FTR grid is built from: grid owners' forecasts, and the public list of bipole outages (clause 13.251)."""

import hashlib
from collections.abc import Collection, Iterable
from dataclasses import dataclass

from django.db.models import Count, QuerySet

from auctions.modelling.outages import LINK, Outage, joined_outages, link_branches
from auctions.models import Auction, Forecast, GridOffer, PlannedOutage
from auctions.queries.auctions import as_outages
from grid.queries import network_of
from market.calendar import instant, month_start
from market.models import Organisation
from settlement.models import BipoleOutage


@dataclass(frozen=True)
class GridInputs:
    """Only outages in the auction's months. Those in `notified` are of the whole link, whatever its branches."""

    forecasts: list[Forecast]
    outages: list[Outage]
    notified: list[Outage]

    def all_outages(self, link: Collection[str]) -> list[Outage]:
        return joined_outages([*self.outages, *(o._replace(branch=pole) for o in self.notified for pole in link)])

    def fingerprint(self, link: Collection[str]) -> str:
        """Notifying an outage that a forecast already has leaves it alone."""
        times = [(branch, start.timestamp(), end.timestamp()) for branch, start, end in self.all_outages(link)]
        parts = [forecast.grid.sha256 for forecast in self.forecasts], times
        return hashlib.sha256(repr(parts).encode()).hexdigest()


def grid_inputs(auction: Auction) -> GridInputs:
    forecasts = [forecast for owner in grid_owners() if (forecast := latest_forecast(owner=owner, auction=auction))]
    outages = (outage for each in forecasts for outage in standing_outages(owner=each.owner, auction=auction))
    listed = BipoleOutage.objects.filter(is_cancelled=False).values_list("planned_start_at", "planned_end_at")
    notified = (Outage(LINK, *times) for times in listed)
    return GridInputs(forecasts, _in_months(outages, auction), _in_months(notified, auction))


def is_out_of_date(offer: GridOffer, auction: Auction) -> bool:
    inputs = grid_inputs(auction)
    return offer.inputs != inputs.fingerprint(link_branches(network_of(offer.grid)) if inputs.notified else ())


def grid_owners() -> QuerySet[Organisation]:
    return Organisation.objects.filter(kind=Organisation.Kind.GRID_OWNER, status=Organisation.Status.APPROVED)


def latest_forecast(*, owner: Organisation, auction: Auction) -> Forecast | None:
    """The owner's latest for this auction or, failing that, for any."""
    own = Forecast.objects.filter(owner=owner).select_related("grid__file", "auction", "owner")
    return own.filter(auction=auction).first() or own.first()


def forecasts_of(auction: Auction) -> QuerySet[Forecast]:
    return auction.forecasts.select_related("owner", "grid").annotate(outage_count=Count("outages")).order_by("-id")


def standing_outages(*, owner: Organisation, auction: Auction) -> list[Outage]:
    """The owner's list for this auction or, failing that, its last word on each of the auction's months.

    That is its latest list for an auction that offered the month, and the latest since then with an outage in it. A
    list that was made for other months does not call off this month's outages by leaving them out.
    """
    own = Forecast.objects.filter(owner=owner)
    if forecast := own.filter(auction=auction).first():
        return as_outages(forecast.outages.all())
    offered = list(own.values_list("pk", "auction__share_by_month"))
    outages: list[Outage] = []
    for month in auction.shares:
        start, end = instant(month), instant(month_start(month, 1))
        rows = PlannedOutage.objects.filter(forecast__owner=owner, starts_at__lt=end, ends_at__gt=start)
        for_month = next((pk for pk, months in offered if str(month) in months), 0)
        since = rows.filter(forecast__gt=for_month).order_by("-forecast_id").values_list("forecast", flat=True)
        outages += as_outages(rows.filter(forecast__in=[for_month, *since[:1]]))
    return joined_outages(outages)


def _in_months(outages: Iterable[Outage], auction: Auction) -> list[Outage]:
    """Whole months, because a bipole outage limits all of its month."""
    times = [(instant(month), instant(month_start(month, 1))) for month in auction.shares]
    return [o for o in joined_outages(outages) if any(o.starts_at < end and start < o.ends_at for start, end in times)]
