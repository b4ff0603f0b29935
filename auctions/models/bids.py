from django.db import models
from django.db.models import Q
from django.urls import reverse

from auctions.clearing.case import Side
from auctions.formats.bids import LONGEST_REFERENCE
from auctions.models.auctions import Auction
from auctions.models.products import ForProduct
from market.models import AppendOnly, Organisation, User

SIDES = [(side.value, side.capitalize()) for side in Side]


class Submission(AppendOnly):
    """One change to a participant's bids, and its receipt.

    Receipts and bids are numbered within the participant's own. Ids are never shown, as their gaps count others' bids.
    """

    auction = models.ForeignKey(Auction, models.PROTECT, related_name="submissions")
    participant = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    number = models.PositiveIntegerField()
    at = models.DateTimeField()
    by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")  # None is the market itself
    reason = models.TextField(blank=True)  # why someone other than the participant made it
    added_count = models.PositiveIntegerField()
    amended_count = models.PositiveIntegerField()
    withdrawn_count = models.PositiveIntegerField()
    standing_count = models.PositiveIntegerField()
    liability_cents = models.BigIntegerField()  # of all that then stood
    sha256 = models.CharField(max_length=64)  # of all that then stood

    class Meta:
        ordering = ["-number"]
        constraints = [models.UniqueConstraint(fields=["auction", "participant", "number"], name="receipts_are_unique")]

    def __str__(self) -> str:
        return f"Receipt {self.number}"

    def get_absolute_url(self) -> str:
        return reverse("bid-receipt", args=[self.auction_id, self.number])


class Bid(ForProduct):
    """Only `ended_by` ever changes. An amendment ends one row, and starts another with the same number."""

    auction = models.ForeignKey(Auction, models.PROTECT, related_name="bids", db_index=False)
    participant = models.ForeignKey(Organisation, models.PROTECT, related_name="+", db_index=False)
    number = models.PositiveIntegerField()
    side = models.CharField(max_length=4, choices=SIDES)
    lots = models.PositiveIntegerField()
    price_cents = models.BigIntegerField()
    reference = models.CharField(max_length=LONGEST_REFERENCE, blank=True)  # the trader's own
    placed_by = models.ForeignKey(Submission, models.PROTECT, related_name="placed", db_index=False)
    ended_by = models.ForeignKey(Submission, models.PROTECT, null=True, related_name="ended", db_index=False)

    class Meta:
        ordering = ["number"]
        indexes = [models.Index(fields=["auction", "participant", "number"])]
        constraints = [
            models.CheckConstraint(condition=Q(lots__gt=0), name="a_bid_has_lots"),
            models.UniqueConstraint(
                fields=["auction", "participant", "number"], condition=Q(ended_by=None), name="one_bid_has_each_number"
            ),
        ]

    def __str__(self) -> str:
        return f"Bid {self.number}"

    def get_absolute_url(self) -> str:
        return reverse("own-bid", args=[self.auction_id, self.number])
