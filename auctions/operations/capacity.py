"""From grid owners' forecasts to the capacity on offer (clause 13.251 and Schedule 13.5, clause 4)."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import datetime
from typing import Any

from django.urls import reverse
from django.utils import timezone

from auctions.modelling.ftr_grid import merge, place_hubs
from auctions.modelling.outages import Outage
from auctions.modelling.setting import Setting
from auctions.models import Auction, Capacity, Forecast, GridOffer, PlannedOutage
from auctions.operations.common import requester_of, require_idle, require_state, tell
from auctions.queries.auctions import as_outages, draft_offer, grid_owners, latest_forecast
from auctions.queries.cases import overlapping_holdings, setting_of
from grid.models import Grid
from grid.network import Network
from grid.operations.grids import store_grid
from grid.prices import Hub, resolve_hub
from grid.queries import network_of
from market.audit import record
from market.calendar import instant
from market.errors import Refusal
from market.formats import format_instant
from market.jobs import Run, start_job
from market.models import Job, User
from market.notices import notify
from market.roles import Role
from market.transactions import operation
from plan.queries import hubs_for


@operation(Role.GRID_OWNER)
def supply_forecast(
    *,
    actor: User,
    now: datetime,
    auction: Auction,
    network: Network | None = None,
    outages: Sequence[Outage] | None = None,
    notes: Iterable[str] = (),
) -> Forecast:
    """With no network or no outages, those of the owner's last forecast stand."""
    require_state(auction, *Auction.SEALED, because="it takes no more forecasts")
    owner = actor.organisation
    last = latest_forecast(owner=owner, auction=auction)
    if network is not None:
        name = f"{owner}'s forecast for {auction}"
        grid = store_grid(actor=actor, now=now, name=name, purpose=Grid.Purpose.FORECAST, network=network, notes=notes)
    elif last:
        grid, network = last.grid, network_of(last.grid)
    else:
        raise Refusal("Your first forecast needs the grid's files.", field="files")
    if outages is None:
        outages = as_outages(last.outages.filter(ends_at__gt=now)) if last else []
    if unknown := {outage.branch for outage in outages} - {branch.name for branch in network.branches}:
        raise Refusal(f"An outage names {min(unknown)}, which this grid lacks. Send a new list.", field="outages")
    forecast = Forecast.objects.create(auction=auction, owner=owner, grid=grid, at=now)
    PlannedOutage.objects.bulk_create(PlannedOutage(forecast=forecast, **outage._asdict()) for outage in outages)
    record(actor=actor, now=now, action="Supplied a forecast", subject=auction, grid=grid.sha256, outages=len(outages))
    title = f"{owner} has supplied a forecast for {auction}"
    notify(to=[Role.FTR_MANAGER], now=now, kind="auction.forecast", title=title, url=auction.get_absolute_url())
    return forecast


@operation(Role.FTR_MANAGER)
def start_building(*, actor: User, now: datetime, auction: Auction, grid: Grid | None = None) -> Job:
    _require_changeable(auction, now)
    require_idle(auction)
    if grid is None and not _forecasts(auction):
        raise Refusal("No grid owner has supplied a forecast. Wait for one, or choose a stored grid.", field="grid")
    title, url = f"Build the FTR grid: {auction}", reverse("auction-capacity", args=[auction.pk])
    auction.job = start_job(
        build_job, actor=actor, now=now, title=title, url=url, auction_id=auction.pk, grid_id=grid and grid.pk
    )
    auction.save()
    record(actor=actor, now=now, action="Started building an FTR grid", subject=auction)
    return auction.job


def build_job(run: Run, *, auction_id: int, grid_id: int | None) -> str:
    auction, grid = Auction.objects.get(pk=auction_id), Grid.objects.filter(pk=grid_id or 0).first()
    build_offer(actor=requester_of(run), now=timezone.now(), auction=auction, grid=grid, log=run.log)
    return "The FTR grid is built. Look over its capacity, and publish it."


def build_offer(
    *, actor: User, now: datetime, auction: Auction, grid: Grid | None = None, log: Callable[[str], object] = str
) -> GridOffer:
    """A draft, from each owner's latest forecast. A chosen `grid` replaces their networks, and keeps their outages."""
    log("Joining the forecasts")
    forecasts = _forecasts(auction)
    grids = [grid] if grid else [forecast.grid for forecast in forecasts]
    network, hub_notes = place_hubs(merge([network_of(each) for each in grids]), _hubs(auction))
    notes = [f"Built on {' and '.join(map(str, grids))}.", *hub_notes]
    notes += (
        f"{forecast.owner} has sent no forecast for this auction, so that for {forecast.auction} was used."
        for forecast in forecasts
        if forecast.auction_id != auction.pk
    )
    silent = grid_owners().exclude(pk__in=[forecast.owner_id for forecast in forecasts])
    notes += (f"{owner} has sent no forecast." for owner in silent)
    outages = PlannedOutage.objects.filter(
        forecast__in=forecasts, ends_at__gt=instant(min(auction.periods).start_date)
    ).filter(starts_at__lt=instant(max(period.end_date for period in auction.periods)))
    if unknown := {outage.branch for outage in outages} - {branch.name for branch in network.branches}:
        raise Refusal(f"A planned outage names {min(unknown)}, which is not a branch of the chosen grid.")
    setting = setting_of(auction, network=network, outages=as_outages(outages))
    log(f"Working out each path's capacity in {len(setting.blocks):,} blocks of time")
    capacities = list(_capacities(auction, setting))
    log("Storing the FTR grid")
    parts: dict[str, Any] = {"outages": list(outages), "notes": notes + setting.notes, "capacities": capacities}
    return _store_offer(actor=actor, now=now, auction=auction, basis=auction.basis, network=network, **parts)


@operation(Role.FTR_MANAGER)
def publish_capacity(*, actor: User, now: datetime, auction: Auction) -> Auction:
    """Bidding cannot open without it. It can be replaced until the close, and standing bids stay."""
    _require_changeable(auction, now)
    if (offer := draft_offer(auction)) is None:
        raise Refusal("There is no new FTR grid to publish. Build one first.")
    news = "has new capacity on offer" if auction.offer else "has its capacity published"
    auction.offer = offer
    auction.save()
    record(actor=actor, now=now, action="Published the capacity on offer", subject=auction, grid=offer.grid.sha256)
    tell(auction, now=now, kind="capacity", news=news, body=f"Bidding closes at {format_instant(auction.closes_at)}.")
    return auction


def _require_changeable(auction: Auction, now: datetime) -> None:
    require_state(auction, *Auction.SEALED, because="its grid cannot change")
    if now >= auction.closes_at:
        raise Refusal("The time for bidding has passed. Move the auction first, or cancel it.")


def _forecasts(auction: Auction) -> list[Forecast]:
    return [forecast for owner in grid_owners() if (forecast := latest_forecast(owner=owner, auction=auction))]


def _hubs(auction: Auction) -> dict[str, Hub]:
    """The plan's, and any other at which FTRs for these months are held."""
    hubs = auction.terms.price_hubs
    for _, product in overlapping_holdings(auction):
        for code in {product.source, product.sink} - set(hubs):
            hubs[code] = resolve_hub(code, hubs_for(product.month))
    return hubs


def _capacities(auction: Auction, setting: Setting) -> Iterator[Capacity]:
    """A product must fit in every one of its blocks, so the tightest decides."""
    from auctions.clearing.reports import path_capacities

    found = {(each.block, each.source, each.sink): each for each in path_capacities(setting.case)}
    for span in filter(setting.spans.__contains__, auction.spans):
        for source, sink in auction.terms.paths:
            each = (found[block, source, sink] for block in setting.case.terms[span.term])
            least = min(each, key=lambda capacity: (capacity.lots is None, capacity.lots))
            limit = {"lots": least.lots, "element": least.element, "contingency": least.contingency}
            yield Capacity(source=source, sink=sink, **span._asdict(), **limit)


@operation(Role.FTR_MANAGER)
def _store_offer(
    *,
    actor: User,
    now: datetime,
    auction: Auction,
    basis: str,
    network: Network,
    outages: Sequence[PlannedOutage],
    notes: Sequence[str],
    capacities: Sequence[Capacity],
) -> GridOffer:
    _require_changeable(auction, now)
    if basis != auction.basis:
        raise Refusal("The auction changed while its grid was being built. Build it again.")
    name = f"FTR grid for {auction}"
    grid = store_grid(actor=actor, now=now, name=name, purpose=Grid.Purpose.FTR, network=network, notes=notes)
    offer = GridOffer.objects.create(auction=auction, basis=basis, grid=grid, notes="\n".join(notes), built_at=now)
    offer.outages.set(outages)
    for capacity in capacities:
        capacity.offer = offer
    Capacity.objects.bulk_create(capacities, batch_size=2000)
    record(actor=actor, now=now, action="Built an FTR grid", subject=auction, grid=grid.sha256)
    return offer
