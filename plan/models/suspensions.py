from django.db import models
from django.urls import reverse

from market.calendar import trading_date
from market.formats import format_day


class Suspension(models.Model):
    """A time in which the Authority has stopped the allocation of FTRs (clause 13.255)."""

    suspended_at = models.DateTimeField()
    reason = models.TextField()
    resumed_at = models.DateTimeField(null=True)
    resumption_reason = models.TextField(blank=True)

    class Meta:
        ordering = ["-id"]
        constraints = [
            models.CheckConstraint(
                condition=models.Q(resumed_at__gte=models.F("suspended_at")), name="resumption_follows_suspension"
            )
        ]

    def __str__(self) -> str:
        return f"Suspension of {format_day(trading_date(self.suspended_at))}"

    def get_absolute_url(self) -> str:
        return reverse("suspensions")
