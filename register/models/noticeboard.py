from django.db import models

from market.models import User
from register.models.products import ForProduct


class Posting(ForProduct):
    """An offer or a want on the noticeboard. It binds nobody and commits no MW: a deal is made by an assignment."""

    class Side(models.TextChoices):
        OFFER = "offer"
        WANT = "want"

    side = models.CharField(max_length=5, choices=Side)
    lots = models.PositiveIntegerField()
    price_cents = models.BigIntegerField(null=True)  # per MWh, and only a guide
    note = models.CharField(max_length=300, blank=True)
    posted_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    posted_at = models.DateTimeField()
    ends_at = models.DateTimeField(db_index=True)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"Posting {self.pk}"
