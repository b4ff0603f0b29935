from django.db import models
from django.urls import reverse

from market.formats import format_day
from market.models import AppendOnly, Organisation
from market.money import Cents
from prudential.models.prices import PriceDay


class Positions(AppendOnly):
    """Holdings as a statement found them. Statements share a row for as long as nothing is traded."""

    sha256 = models.CharField(max_length=64, unique=True)
    packed = models.BinaryField()  # see prudential.risk.records

    def __str__(self) -> str:
        return f"Positions {self.sha256[:8]}"


class Statement(AppendOnly):
    """A participant's requirement and security on a business day. Its lines follow from `positions` and `price_day`."""

    participant = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    price_day = models.ForeignKey(PriceDay, models.PROTECT, related_name="statements")
    price_date = models.DateField()  # the price day's, so that lists need not read its prices
    positions = models.ForeignKey(Positions, models.PROTECT, related_name="+")
    made_at = models.DateTimeField()
    holding_count = models.PositiveIntegerField()
    value_cents = models.BigIntegerField()
    margin_cents = models.BigIntegerField()
    holdings_exposure_cents = models.BigIntegerField()
    differences_receivable_cents = models.PositiveBigIntegerField()
    floor_cents = models.PositiveBigIntegerField()
    differences_payable_cents = models.PositiveBigIntegerField()
    unpaid_cents = models.PositiveBigIntegerField()
    other_obligations_cents = models.PositiveBigIntegerField()
    requirement_cents = models.PositiveBigIntegerField()
    security_cents = models.PositiveBigIntegerField()

    class Meta:
        ordering = ["-price_date", "participant_id"]
        constraints = [models.UniqueConstraint(fields=["participant", "price_date"], name="one_statement_a_day")]

    def __str__(self) -> str:
        return f"Statement of {self.participant} for {format_day(self.price_date)}"

    def get_absolute_url(self) -> str:
        return reverse("prudential-statement", args=[self.pk])

    @property
    def shortfall_cents(self) -> Cents:
        return max(self.requirement_cents - self.security_cents, 0)


class Call(models.Model):
    """A demand for more security."""

    class State(models.TextChoices):
        DUE = "due"
        OVERDUE = "overdue"
        MET = "met"
        DEFAULTED = "defaulted"

    OUTSTANDING = (State.DUE, State.OVERDUE)

    participant = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    amount_cents = models.PositiveBigIntegerField()
    security_cents = models.PositiveBigIntegerField()  # when it was raised
    state = models.CharField(max_length=10, choices=State, default=State.DUE)
    raised_at = models.DateTimeField()
    due_at = models.DateTimeField()
    closed_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-id"]
        constraints = [
            models.UniqueConstraint(
                fields=["participant"], condition=models.Q(state__in=["due", "overdue"]), name="one_call_at_a_time"
            )
        ]

    def __str__(self) -> str:
        return f"Call {self.pk} on {self.participant}"
