from auctions.models.auctions import Auction, Capacity, Forecast, GridOffer, PlannedOutage
from auctions.models.bids import Bid, Submission
from auctions.models.results import Award, Clearing, Price, Solved, TrialCase

__all__ = [
    "Auction",
    "Award",
    "Bid",
    "Capacity",
    "Clearing",
    "Forecast",
    "GridOffer",
    "PlannedOutage",
    "Price",
    "Solved",
    "Submission",
    "TrialCase",
]
