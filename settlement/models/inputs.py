"""What people tell the clearing manager, or it enters itself, before a month can be settled."""

from django.db import models
from django.db.models import F, Q

from market.formats import format_day, format_instant, format_month
from market.models import Organisation

WHOLE = 1_000_000  # proportions are in millionths


class TotalLce(models.Model):
    """The whole loss and constraint excess that the energy market's settlement left (clause 14.73)."""

    month = models.DateField(unique=True)
    cents = models.PositiveBigIntegerField()

    def __str__(self) -> str:
        return f"Total LCE of {format_month(self.month)}"


class OtherAmount(models.Model):
    """What a participant is invoiced for a month besides its FTRs, such as energy (clause 14.48B)."""

    month = models.DateField()
    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    description = models.CharField(max_length=200)
    cents = models.PositiveBigIntegerField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["month", "organisation"], name="one_other_amount_a_month")]

    def __str__(self) -> str:
        return f"Other amount {self.pk} for {format_month(self.month)}"


class Proportion(models.Model):
    """A grid owner's share, from `month` until the Authority next advises (clause 14.73(3))."""

    month = models.DateField()
    owner = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    millionths = models.PositiveIntegerField()

    class Meta:
        ordering = ["-month", "owner__name"]
        constraints = [models.UniqueConstraint(fields=["month", "owner"], name="one_proportion_for_each_owner")]

    def __str__(self) -> str:
        return f"Proportion of {self.owner} from {format_month(self.month)}"

    @property
    def share(self) -> float:
        return self.millionths / WHOLE


class InterestRate(models.Model):
    start_date = models.DateField(unique=True)
    basis_points = models.PositiveIntegerField()  # a year

    class Meta:
        ordering = ["-start_date"]

    def __str__(self) -> str:
        return f"Interest rate from {format_day(self.start_date)}"


class BipoleOutage(models.Model):
    """A planned outage of both poles of the HVDC link, and when it really happened."""

    planned_start_at = models.DateTimeField()
    planned_end_at = models.DateTimeField()
    actual_start_at = models.DateTimeField(null=True)
    actual_end_at = models.DateTimeField(null=True)
    is_cancelled = models.BooleanField(default=False)
    description = models.CharField(max_length=200, blank=True)

    class Meta:
        ordering = ["-planned_start_at"]
        constraints = [
            models.CheckConstraint(condition=Q(planned_start_at__lt=F("planned_end_at")), name="a_plan_has_length"),
            models.CheckConstraint(condition=Q(actual_start_at__lt=F("actual_end_at")), name="an_outage_has_length"),
        ]

    def __str__(self) -> str:
        return f"Bipole outage planned from {format_instant(self.planned_start_at)}"

    @property
    def state(self) -> str:
        return "cancelled" if self.is_cancelled else "completed" if self.actual_end_at else "planned"
