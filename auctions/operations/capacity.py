"""From grid owners' forecasts to the capacity on offer (clause 13.251 and Schedule 13.5, clause 4)."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import datetime
from typing import Any

from django.urls import reverse
from django.utils import timezone

from auctions.modelling.ftr_grid import merge, place_hubs
from auctions.modelling.outages import LINK, Outage, bipole_outages, joined_outages, link_branches
from auctions.modelling.setting import Setting
from auctions.models import Auction, Capacity, Forecast, GridOffer, PlannedOutage
from auctions.operations.common import requester_of, require_idle, require_state, tell
from auctions.queries.auctions import as_outages, draft_offer
from auctions.queries.cases import other_hubs, setting_of
from auctions.queries.forecasts import grid_inputs, grid_owners, is_out_of_date, latest_forecast, standing_outages
from grid.models import Grid
from grid.network import Network
from grid.operations.grids import store_grid
from grid.queries import network_of
from market.audit import record
from market.errors import Refusal
from market.formats import format_instant
from market.jobs import Run, start_job
from market.models import Job, User
from market.notices import notify
from market.roles import Role
from market.transactions import operation
from settlement.models import BipoleOutage
from settlement.operations.outages import plan_outage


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
    """With no network or no outages, those that the owner last gave stand."""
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
    outages = joined_outages(standing_outages(owner=owner, auction=auction) if outages is None else outages)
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
    if grid is None and not grid_inputs(auction).forecasts:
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
    basis, inputs = auction.basis, grid_inputs(auction)
    forecasts = inputs.forecasts
    grids = [grid] if grid else [forecast.grid for forecast in forecasts]
    hubs = auction.terms.price_hubs
    network, hub_notes = place_hubs(merge([network_of(each) for each in grids]), hubs | other_hubs(auction, hubs))
    notes = [f"Built on {' and '.join(map(str, grids))}.", *hub_notes]
    notes += (
        f"{forecast.owner} has sent no forecast for this auction, so that for {forecast.auction} was used."
        for forecast in forecasts
        if forecast.auction_id != auction.pk
    )
    silent = grid_owners().exclude(pk__in=[forecast.owner_id for forecast in forecasts])
    notes += (f"{owner} has sent no forecast." for owner in silent)
    link = link_branches(network)
    if not link:
        notes.append(f"No branch has a name that begins with {LINK}, so the bipole policy has nothing to apply to.")
    outages = inputs.all_outages(link)
    if unknown := {outage.branch for outage in outages} - {branch.name for branch in network.branches}:
        raise Refusal(f"A planned outage names {min(unknown)}, which is not a branch of the chosen grid.")
    setting = setting_of(auction, network=network, outages=outages)
    log(f"Working out each path's capacity in {len(setting.blocks):,} blocks of time")
    capacities = list(_capacities(auction, setting))
    log("Storing the FTR grid")
    notes += setting.notes
    offer = GridOffer(basis=basis, inputs=inputs.fingerprint(link), notes="\n".join(notes), built_at=now)
    parts: dict[str, Any] = {"network": network, "outages": outages, "capacities": capacities}
    return _store_offer(actor=actor, now=now, auction=auction, offer=offer, **parts)


@operation(Role.FTR_MANAGER)
def publish_capacity(*, actor: User, now: datetime, auction: Auction) -> Auction:
    """Bidding cannot open without it. It can be replaced until the close, and standing bids stay."""
    _require_changeable(auction, now)
    if (offer := draft_offer(auction)) is None:
        raise Refusal("There is no new FTR grid to publish. Build one first.")
    if is_out_of_date(offer, auction):
        raise Refusal("A forecast or a bipole outage has changed since the FTR grid was built. Build it again.")
    if auction.terms.bipole.adjusts_settlement:
        _notify_bipole_outages(offer, actor=actor, now=now)
    news = "has new capacity on offer" if auction.offer else "has its capacity published"
    auction.offer = offer
    auction.save()
    record(actor=actor, now=now, action="Published the capacity on offer", subject=auction, grid=offer.grid.sha256)
    tell(auction, now=now, kind="capacity", news=news, body=f"Bidding closes at {format_instant(auction.closes_at)}.")
    return auction


def _notify_bipole_outages(offer: GridOffer, *, actor: User, now: datetime) -> None:
    """Policy C sells the link in full and leaves its outages to settlement, which reads only the public list."""
    outages = bipole_outages(as_outages(offer.outages.all()), link=link_branches(network_of(offer.grid)))
    for start_at, end_at in outages:
        if not BipoleOutage.objects.filter(planned_start_at__lt=end_at, planned_end_at__gt=start_at).exists():
            description = "From a grid owner's forecast"
            plan_outage(actor=actor, now=now, start_at=start_at, end_at=end_at, description=description)


def _require_changeable(auction: Auction, now: datetime) -> None:
    require_state(auction, *Auction.SEALED, because="its grid cannot change")
    if now >= auction.closes_at:
        raise Refusal("The time for bidding has passed. Move the auction first, or cancel it.")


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
    offer: GridOffer,
    network: Network,
    outages: Sequence[Outage],
    capacities: Sequence[Capacity],
) -> GridOffer:
    _require_changeable(auction, now)
    if offer.basis != auction.basis:
        raise Refusal("The auction changed while its grid was being built. Build it again.")
    name, notes = f"FTR grid for {auction}", offer.notes.splitlines()
    grid = store_grid(actor=actor, now=now, name=name, purpose=Grid.Purpose.FTR, network=network, notes=notes)
    offer.auction, offer.grid = auction, grid
    offer.save()
    PlannedOutage.objects.bulk_create(PlannedOutage(offer=offer, **outage._asdict()) for outage in outages)
    for capacity in capacities:
        capacity.offer = offer
    Capacity.objects.bulk_create(capacities, batch_size=2000)
    record(actor=actor, now=now, action="Built an FTR grid", subject=auction, grid=grid.sha256)
    return offer
