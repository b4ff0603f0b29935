from django.db import models
from django.urls import reverse

from auctions.models.auctions import Auction
from auctions.models.bids import Bid
from auctions.models.products import ForProduct
from market.models import AppendOnly, Job, StoredFile, User


class Solved(AppendOnly):
    """A case and its verified result, each a zip of the files that `ftr verify` reads."""

    case_file = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")
    result_file = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")
    requested_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    at = models.DateTimeField()
    solver = models.CharField(max_length=100)
    bid_count = models.PositiveIntegerField()
    winning_count = models.PositiveIntegerField()
    binding_count = models.PositiveIntegerField()
    value_cents = models.BigIntegerField()  # of the awards, at their bidders' own prices
    revenue_cents = models.BigIntegerField()

    class Meta:
        abstract = True
        ordering = ["-id"]


class Clearing(Solved):
    """One run of an auction. In its case, a bid's number is its id here."""

    auction = models.ForeignKey(Auction, models.PROTECT, related_name="clearings")
    fingerprint = models.CharField(max_length=64)  # of all that the result depends on
    month_by_block = models.JSONField()
    barred_ids = models.JSONField()  # participants in default or short of security, whose bids were left out
    bidder_count = models.PositiveIntegerField()
    bought_lots = models.BigIntegerField()  # a strip counts once for each of its months
    sold_lots = models.BigIntegerField()

    def __str__(self) -> str:
        return f"Clearing {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("auction-results", args=[self.auction_id])


class Award(AppendOnly):
    """What a bid won. A bid that won nothing has none."""

    clearing = models.ForeignKey(Clearing, models.PROTECT, related_name="awards", db_index=False)
    bid = models.ForeignKey(Bid, models.PROTECT, related_name="awards", db_index=False)
    lots = models.PositiveIntegerField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["clearing", "bid"], name="a_bid_wins_once")]

    def __str__(self) -> str:
        return f"Award {self.pk}"


class Price(ForProduct, AppendOnly):
    """The clearing price of a product, bid for or not. A strip has one, and so has each of its months.

    The lots are those that changed hands in the register, so a strip's are counted in its months.
    """

    clearing = models.ForeignKey(Clearing, models.PROTECT, related_name="prices", db_index=False)
    periods = models.PositiveIntegerField()  # half hours
    price_cents = models.BigIntegerField()
    bought_lots = models.BigIntegerField()
    sold_lots = models.BigIntegerField()

    class Meta:
        ordering = ["id"]
        indexes = [models.Index(fields=["source", "sink", "hedge_type"])]
        constraints = [
            models.UniqueConstraint(
                fields=["clearing", "start_date", "end_date", "shape", "hedge_type", "source", "sink"],
                name="a_product_has_one_price",
            )
        ]

    def __str__(self) -> str:
        return f"Price of {self.product}"


class TrialCase(Solved):
    """An uploaded case that was cleared for study. It changes nothing in the market."""

    title = models.CharField(max_length=120)
    job = models.OneToOneField(Job, models.PROTECT, related_name="+")

    def __str__(self) -> str:
        return self.title

    def get_absolute_url(self) -> str:
        return reverse("trial", args=[self.pk])
