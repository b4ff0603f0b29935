from prudential.models.auctions import AuctionLimit, AuctionNotice, Reservation
from prudential.models.defaults import Default, Recovery
from prudential.models.prices import AuctionPrices, FuturesPrice, PriceDay, ProductList
from prudential.models.security import Account, Instrument, Movement
from prudential.models.statements import Call, Positions, Statement

__all__ = [
    "Account",
    "AuctionLimit",
    "AuctionNotice",
    "AuctionPrices",
    "Call",
    "Default",
    "FuturesPrice",
    "Instrument",
    "Movement",
    "Positions",
    "PriceDay",
    "ProductList",
    "Recovery",
    "Reservation",
    "Statement",
]
