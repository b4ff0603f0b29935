from datetime import date

from django.db import models

from market.models import AppendOnly, Organisation
from prudential.methodology import Grade


class Account(models.Model):
    """What has been set for a participant. One without a row has no limits and no other obligations."""

    participant = models.OneToOneField(Organisation, models.PROTECT, related_name="+")
    cap_cents = models.PositiveBigIntegerField(null=True)  # the clearing manager's
    own_limit_cents = models.PositiveBigIntegerField(null=True)
    other_obligations_cents = models.PositiveBigIntegerField(default=0)  # under Part 14, apart from FTRs

    def __str__(self) -> str:
        return f"Prudential account of {self.participant}"


class Instrument(models.Model):
    """Security other than cash, which is a balance in the ledger."""

    class Kind(models.TextChoices):
        GUARANTEE = "guarantee"
        LETTER_OF_CREDIT = "letter_of_credit", "Letter of credit"
        BOND = "bond"
        CREDIT_RATING = "credit_rating", "Credit rating"

    participant = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    kind = models.CharField(max_length=20, choices=Kind)
    issuer = models.CharField(max_length=200)  # or the rating agency
    reference = models.CharField(max_length=100, blank=True)
    grade = models.CharField(max_length=5, blank=True, choices=[(grade.value, grade.label) for grade in Grade])
    amount_cents = models.PositiveBigIntegerField()  # what is left of it; for a rating, its limit
    lodged_at = models.DateTimeField()
    expiry_date = models.DateField(null=True)  # the last day on which it counts

    class Meta:
        ordering = ["-id"]
        constraints = [
            models.CheckConstraint(
                condition=models.Q(kind="credit_rating") | models.Q(expiry_date__isnull=False),
                name="only_a_rating_has_no_expiry",
            )
        ]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} from {self.issuer}" + (f" ({self.reference})" if self.reference else "")

    @property
    def is_rating(self) -> bool:
        return self.kind == self.Kind.CREDIT_RATING

    def counts(self, *, day: date, least_rating: Grade) -> bool:
        is_current = self.expiry_date is None or day <= self.expiry_date
        return is_current and (not self.is_rating or Grade(self.grade).is_at_least(least_rating))


class Movement(AppendOnly):
    """A change in an instrument or, with no instrument, in cash. An instrument's movements add up to its amount."""

    class Kind(models.TextChoices):
        LODGED = "lodged"
        RELEASED = "released"
        EXPIRED = "expired"
        WITHDRAWN = "withdrawn"
        CALLED_ON = "called_on", "Called on"
        REPAID = "repaid"

    participant = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    instrument = models.ForeignKey(Instrument, models.PROTECT, null=True, related_name="movements")
    kind = models.CharField(max_length=10, choices=Kind)
    amount_cents = models.BigIntegerField()
    note = models.CharField(max_length=300, blank=True)
    at = models.DateTimeField()

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"Security movement {self.pk}"
