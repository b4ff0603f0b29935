"""An auction as a case for the clearing kernel."""

import hashlib
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

from auctions.clearing.case import Bid, Case
from auctions.formats.bids import Order
from auctions.modelling.ftr_grid import place_hubs
from auctions.modelling.nameless import summed_holdings
from auctions.modelling.outages import Outage
from auctions.modelling.setting import Setting, build_setting
from auctions.modelling.spans import Span
from auctions.models import Auction
from auctions.queries.auctions import as_outages
from auctions.queries.bids import ORDER_FIELDS, as_order, standing_bids
from grid.network import Network
from grid.prices import Hub, resolve_hub
from grid.queries import network_of
from market.errors import Refusal
from market.models import Organisation
from market.money import Lots
from market.products import Product
from plan.queries import hubs_for, market_calendar
from prudential import gate
from register.queries import lots_by_product


@dataclass(frozen=True)
class Assembly:
    """`orders` has each bid of the case by its id, with its participant's."""

    setting: Setting
    case: Case
    orders: Mapping[int, tuple[int, Order]]
    barred_ids: list[int]

    @property
    def fingerprint(self) -> str:
        """Changes if the result could. An assignment only moves lots between holders, and so leaves it alone."""
        case = self.case
        parts = case.blocks, case.terms, case.outages, summed_holdings(case), list(self.orders)
        return hashlib.sha256(repr(parts).encode()).hexdigest()


def overlapping_holdings(auction: Auction) -> dict[tuple[int, Product], Lots]:
    periods = auction.periods
    held = lots_by_product(start_date=min(periods).start_date, end_date=max(period.end_date for period in periods))
    return {
        (holder_id, product): lots
        for (holder_id, product), lots in held.items()
        if any(product.start_date < end_date and start_date < product.end_date for start_date, end_date in periods)
    }


def other_hubs(auction: Auction, known: Collection[str]) -> dict[str, Hub]:
    """Those at which FTRs for these months are also held: a plan may have dropped them, or added them since."""
    held = {(code, p.month) for _, p in overlapping_holdings(auction) for code in (p.source, p.sink)}
    return {code: resolve_hub(code, hubs_for(month)) for code, month in sorted(held) if code not in known}


def setting_of(auction: Auction, *, network: Network, outages: Sequence[Outage]) -> Setting:
    """With the register as it stands now."""
    codes = dict(Organisation.objects.values_list("pk", "code"))
    holdings = {(codes[holder], product): lots for (holder, product), lots in overlapping_holdings(auction).items()}
    return build_setting(
        network=network,
        offered=auction.spans,
        shares=auction.shares,
        outages=outages,
        bipole=auction.terms.bipole,
        holdings=holdings,
        calendar=market_calendar(),
    )


def assemble(auction: Auction) -> Assembly:
    """The standing bids in the order in which they were placed, without those of barred bidders (clause 13.243)."""
    if auction.offer is None:
        raise Refusal("This auction has no FTR grid yet.")
    network = network_of(auction.offer.grid)
    if others := other_hubs(auction, network.hubs):
        network = replace(network, hubs={**network.hubs, **place_hubs(network, others)[0].hubs})
    setting = setting_of(auction, network=network, outages=as_outages(auction.offer.outages.all()))
    codes, bids = dict(Organisation.objects.values_list("pk", "code")), standing_bids(auction)
    barred = gate.barred_ids(auction=auction.name)
    barred_ids = sorted(set(bids.filter(participant__in=barred).values_list("participant", flat=True)))
    rows = bids.exclude(participant__in=barred_ids).order_by("pk").values_list("pk", "participant", *ORDER_FIELDS)
    every = ((row[0], row[1], as_order(*row[2:])) for row in rows)
    # A holiday declared since the bid can leave a short peak period with no hours.
    orders = {pk: (owner, order) for pk, owner, order in every if Span.of(order.product) in setting.spans}
    case_bids = tuple(
        Bid(str(pk), codes[owner], side, p.hedge_type, p.source, p.sink, Span.of(p).term, lots, price_cents / 100)
        for pk, (owner, (side, p, lots, price_cents, _)) in orders.items()
    )
    return Assembly(setting, replace(setting.case, bids=case_bids), orders, barred_ids)
