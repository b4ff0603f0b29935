from django.db import models

from market.models import AppendOnly, Organisation
from prudential.risk.exposure import Risk


class AuctionNotice(models.Model):
    """An auction of which the FTR manager has advised the clearing manager (clause 13.251(5))."""

    name = models.CharField(max_length=100, unique=True)
    title = models.CharField(max_length=200)
    opens_at = models.DateTimeField()
    advised_at = models.DateTimeField(null=True)
    is_over = models.BooleanField(default=False)

    class Meta:
        ordering = ["opens_at"]

    def __str__(self) -> str:
        return self.title


class AuctionLimit(AppendOnly):
    """What the clearing manager told the FTR manager of a participant (clause 13.251(4)). The latest stands."""

    auction = models.ForeignKey(AuctionNotice, models.PROTECT, related_name="limits")
    participant = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    meets_requirements = models.BooleanField()
    limit_cents = models.PositiveBigIntegerField()
    advised_at = models.DateTimeField()

    class Meta:
        ordering = ["-id"]
        indexes = [models.Index(fields=["auction", "participant"])]

    def __str__(self) -> str:
        return f"Limit of {self.participant} for {self.auction}"


class Reservation(models.Model):
    """The maximum liability of a participant's bids and offers in an auction, held until it is published."""

    auction = models.CharField(max_length=100)
    participant = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    exposure_cents = models.PositiveBigIntegerField()
    obligation_volume = models.PositiveBigIntegerField()
    orders = models.BinaryField()  # sealed, and shown nowhere

    class Meta:
        constraints = [models.UniqueConstraint(fields=["auction", "participant"], name="one_reservation_an_auction")]

    def __str__(self) -> str:
        return f"Reservation for {self.auction}"

    @property
    def risk(self) -> Risk:
        return Risk(self.exposure_cents, self.obligation_volume)
