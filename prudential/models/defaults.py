from django.db import models
from django.urls import reverse

from market.models import AppendOnly, Organisation
from prudential.models.security import Instrument


class Default(models.Model):
    class Ground(models.TextChoices):
        UNMET_CALL = "unmet_call", "A call for security was not met"
        UNPAID_INVOICE = "unpaid_invoice", "An invoice was not paid"
        OTHER = "other", "Another event of default, such as insolvency"

    participant = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    ground = models.CharField(max_length=20, choices=Ground)
    reason = models.TextField(blank=True)
    declared_at = models.DateTimeField()
    closed_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-id"]
        constraints = [
            models.UniqueConstraint(
                fields=["participant"], condition=models.Q(closed_at=None), name="one_default_at_a_time"
            )
        ]

    def __str__(self) -> str:
        return f"Default of {self.participant}"

    def get_absolute_url(self) -> str:
        return reverse("prudential-default", args=[self.pk])

    @property
    def state(self) -> str:
        return "closed" if self.closed_at else "unremedied"


class Recovery(AppendOnly):
    """Money called from an instrument or, with none, from the cash deposit, as clause 14.62A split it."""

    default = models.ForeignKey(Default, models.PROTECT, related_name="recoveries")
    instrument = models.ForeignKey(Instrument, models.PROTECT, null=True, related_name="+")
    amount_cents = models.PositiveBigIntegerField()
    ftr_cents = models.PositiveBigIntegerField()
    other_cents = models.PositiveBigIntegerField()
    held_cents = models.PositiveBigIntegerField()  # more than was owing, kept in the cash deposit
    at = models.DateTimeField()

    class Meta:
        ordering = ["id"]
        verbose_name_plural = "recoveries"
        constraints = [
            models.CheckConstraint(
                condition=models.Q(
                    amount_cents=models.F("ftr_cents") + models.F("other_cents") + models.F("held_cents")
                ),
                name="a_recovery_is_wholly_split",
            )
        ]

    def __str__(self) -> str:
        return f"Recovery {self.pk}"
