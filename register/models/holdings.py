from django.db import models
from django.db.models import F, Q
from django.urls import reverse

from market.models import AppendOnly, Organisation
from register.formats import Status
from register.models.products import ForProduct

STATUSES = [(status.value, status.capitalize()) for status in Status]


class State(models.Model):
    """All that can change about a holding. The holding has it as it is now, and each entry as that entry left it."""

    version = models.PositiveIntegerField(default=0)  # counts the holding's entries
    holder = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    lots = models.PositiveIntegerField()
    price_cents = models.BigIntegerField(null=True)  # per MWh, at which the holder acquired it
    cost_cents = models.BigIntegerField(null=True)  # the Code's "FTR payment"; None where an import did not give it
    original_cost_cents = models.BigIntegerField(null=True)  # when the holder acquired it
    status = models.CharField(max_length=10, choices=STATUSES, default=Status.AWARDED.value)
    acquired_date = models.DateField(null=True)
    previous_owner = models.CharField(max_length=100, blank=True)
    # The defaulter, while the clearing manager holds it under clause 14.58(1)(e).
    taken_from = models.ForeignKey(Organisation, models.PROTECT, null=True, related_name="+")

    class Meta:
        abstract = True


STATE_FIELDS = tuple(field.attname for field in State._meta.fields)


class Holding(State, ForProduct):
    """A parcel of identical 0.1 MW FTRs. Their serial numbers are the `lots` that start at `first_serial`."""

    id = models.BigIntegerField(primary_key=True)  # the registered number (clause 13.247(3))
    first_serial = models.BigIntegerField()
    first_lots = models.PositiveIntegerField()  # when it was created; it never grows
    # Offered at auction or in an unregistered assignment. Offers are sealed, so only the holder may see this.
    committed_lots = models.PositiveIntegerField(default=0)
    split_from = models.ForeignKey("self", models.PROTECT, null=True, related_name="parts")
    auction_name = models.CharField(max_length=100, blank=True)
    allocation_plan = models.CharField(max_length=100, blank=True)
    first_owner = models.CharField(max_length=100, blank=True)

    class Meta:
        ordering = ["id"]
        constraints = [
            models.CheckConstraint(condition=Q(committed_lots__lte=F("lots")), name="no_mw_is_sold_twice"),
            models.CheckConstraint(condition=Q(lots__lte=F("first_lots")), name="a_holding_never_grows"),
            models.CheckConstraint(condition=Q(start_date__lt=F("end_date")), name="a_holding_has_days"),
        ]

    def __str__(self) -> str:
        return f"FTR {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("holding", args=[self.pk])

    @property
    def free_lots(self) -> int:
        return self.lots - self.committed_lots


class Entry(State, AppendOnly):
    """One event in a holding's history, with the state in which it left the holding."""

    class Kind(models.TextChoices):
        IMPORTED = "imported"
        AWARDED = "awarded"
        SOLD = "sold"
        ASSIGNED = "assigned"  # the whole of it, to a new holder
        PART_ASSIGNED = "part_assigned"
        PART_RECEIVED = "part_received"
        POSSESSION_TAKEN = "possession_taken"
        COST_ENTERED = "cost_entered"

    holding = models.ForeignKey(Holding, models.PROTECT, related_name="entries", db_index=False)
    kind = models.CharField(max_length=20, choices=Kind)
    at = models.DateTimeField()
    effective_date = models.DateField()  # the day of `at`, except that an import counts from the day of acquisition
    lots_change = models.IntegerField(default=0)
    cost_change_cents = models.BigIntegerField(default=0)  # an unknown cost counts as 0
    reference = models.CharField(max_length=255, blank=True)  # the auction, the file, or where a cost came from
    assignment = models.ForeignKey("Assignment", models.PROTECT, null=True, related_name="entries")
    # An award's or a sale's price and half hours, from which its change of cost can be worked again.
    auction_price_cents = models.BigIntegerField(null=True)
    periods = models.PositiveIntegerField(null=True)

    class Meta:
        verbose_name_plural = "entries"
        constraints = [models.UniqueConstraint(fields=["holding", "version"], name="a_holding_has_one_history")]

    def __str__(self) -> str:
        return f"Entry {self.version} of FTR {self.holding_id}"

    def get_absolute_url(self) -> str:
        return reverse("holding", args=[self.holding_id])


class Commitment(models.Model):
    """Lots set aside for a sealed offer at auction, which `reference` names."""

    holding = models.ForeignKey(Holding, models.PROTECT, related_name="commitments")
    reference = models.CharField(max_length=100, db_index=True)
    lots = models.PositiveIntegerField()

    def __str__(self) -> str:
        return f"Commitment {self.pk}"


class SettledMonth(AppendOnly):
    """A billing period whose holdings have been invoiced, and so can no longer change."""

    month = models.DateField(unique=True)
    at = models.DateTimeField()

    def __str__(self) -> str:
        return f"{self.month:%b %Y}"
