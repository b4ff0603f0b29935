"""An auction, from the grid owners' forecasts to its published result."""

from collections import Counter
from collections.abc import Iterable
from datetime import timedelta
from functools import partial

from auctions.clearing.case import Side
from auctions.formats.bids import Sheet
from auctions.modelling.outages import Outage
from auctions.models import Auction
from auctions.operations import bidding, capacity, clearing, publishing
from ftr_market.invented import bids, facts
from ftr_market.invented.security import meet_calls, with_cover
from ftr_market.invented.stage import Stage, finished
from ftr_market.invented.world import NETWORK
from market.products import Product
from prudential import gate

MINUTE = timedelta(minutes=1)


def prepare_auction(stage: Stage, *, auction: Auction) -> None:
    """One grid owner describes the whole grid."""
    outages = [Outage(*outage) for outage in stage.world.planned_outages if outage.ends_at > stage.now]
    owner, manager = stage.by(stage.cast.grid_owners[0]), stage.by(stage.cast.ftr_manager)
    notes = ["An invented grid. Only the names of its places are real."]
    capacity.supply_forecast(**owner, auction=auction, network=NETWORK, outages=outages, notes=notes)
    finished(capacity.start_building(**manager, auction=auction))
    capacity.publish_capacity(**manager, auction=auction)


def schedule_bidding(stage: Stage, *, auction: Auction) -> None:
    stage.at(auction.opens_at + 30 * MINUTE, place_bids, auction=auction, codes=stage.cast.participants)
    stage.at(auction.closes_at + MINUTE, clear_and_publish, auction=auction)


def place_bids(stage: Stage, *, auction: Auction, codes: Iterable[str]) -> None:
    """The clearing manager offers, cheaply, some of what it has taken from a defaulter."""
    stage.tick()
    meet_calls(stage)
    for participant in map(stage.cast.participants.__getitem__, codes):
        company = participant.organisation
        if company.pk in gate.barred_ids() or company.code in stage.withholding:
            continue
        orders = bids.buy_orders(stage, auction=auction, participant=participant)
        orders += bids.sell_orders(stage, auction=auction, holder=company, most=3, multiple=0.7)
        submit = partial(bidding.submit_bids, **stage.by(participant.trader), auction=auction, sheet=Sheet.of(orders))
        with_cover(stage, company, submit)
        stage.tally["bids"] += len(orders)
    clearer = stage.cast.clearing_manager
    if offers := bids.sell_orders(stage, auction=auction, holder=clearer.organisation, most=4, multiple=0.2):
        bidding.submit_bids(**stage.by(clearer), auction=auction, sheet=Sheet.of(offers))


def clear_and_publish(stage: Stage, *, auction: Auction) -> None:
    auction.refresh_from_db()
    if stage.now < auction.closes_at:  # it has been put back
        stage.at(auction.closes_at + MINUTE, clear_and_publish, auction=auction)
        return
    finished(clearing.start_clearing(**stage.by(stage.cast.ftr_manager), auction=auction))
    publishing.publish_results(**stage.by(stage.cast.second_ftr_manager), auction=auction)
    _read_result(stage, auction)
    stage.tally["auctions"] += 1


def _read_result(stage: Stage, auction: Auction) -> None:
    """From the auction's own awards and prices, and not from the register."""
    assert auction.clearing
    prices = {price.product: price.price_cents for price in auction.clearing.prices.all()}
    bought: Counter[tuple[Product, int, str]] = Counter()
    for award in auction.clearing.awards.select_related("bid__participant").order_by("bid"):
        bid, owner = award.bid, award.bid.participant
        for part in bid.span.parts:
            product = part.product(bid.product.hedge_type, bid.source, bid.sink)
            if bid.side == Side.BUY:
                bought[product, owner.pk, owner.code] += award.lots
            else:
                stage.witness(facts.Sold(owner.code, product, award.lots, prices[product]))
                stage.tally["sales"] += 1
    stage.witness(*(facts.Bought(code, each, lots, prices[each]) for (each, _, code), lots in sorted(bought.items())))
    stage.tally["holdings awarded"] += len(bought)
