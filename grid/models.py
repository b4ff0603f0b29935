from django.db import models
from django.urls import reverse

from grid.prices.columns import LONGEST_NODE
from grid.prices.days import Kind
from market.models import AppendOnly, StoredFile, User


class Grid(AppendOnly):
    """A network, kept as a zip of its CSV form: what is downloaded is what is calculated with."""

    class Purpose(models.TextChoices):
        FORECAST = "forecast", "Grid owner's forecast"
        FTR = "ftr", "FTR grid"
        OTHER = "other", "Other"

    name = models.CharField(max_length=200)
    purpose = models.CharField(max_length=10, choices=Purpose)
    file = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")
    notes = models.TextField(blank=True)  # what was chosen, assumed or left out
    bus_count = models.PositiveIntegerField()
    branch_count = models.PositiveIntegerField()
    contingency_count = models.PositiveIntegerField()
    group_limit_count = models.PositiveIntegerField()
    created_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    created_at = models.DateTimeField()

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("grid", args=[self.pk])

    @property
    def sha256(self) -> str:
        return self.file.sha256


class PriceVersion(AppendOnly):
    """One import that added or changed something. "Prices at version 7" are those of versions 1 to 7 together."""

    number = models.PositiveIntegerField(primary_key=True)
    reason = models.TextField(blank=True)
    files = models.ManyToManyField(StoredFile, related_name="+")
    first_date = models.DateField()
    last_date = models.DateField()
    node_count = models.PositiveIntegerField()
    final_count = models.PositiveIntegerField()  # prices that were not there before
    interim_count = models.PositiveIntegerField()  # new or changed
    generation_count = models.PositiveIntegerField()
    corrected_count = models.PositiveIntegerField()  # final prices and generation that replace others
    sha256 = models.CharField(max_length=64)  # of its days
    created_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    created_at = models.DateTimeField()

    class Meta:
        ordering = ["-number"]

    def __str__(self) -> str:
        return f"Price version {self.number}"

    def get_absolute_url(self) -> str:
        return reverse("price-version", args=[self.pk])


class NodeDay(AppendOnly):
    """All that was known at one version of a node's final prices, interim prices or generation on one day."""

    version = models.ForeignKey(PriceVersion, models.PROTECT, related_name="days")
    kind = models.CharField(max_length=10, choices=[(kind.value, kind.value) for kind in Kind])
    node = models.CharField(max_length=LONGEST_NODE)
    plant = models.CharField(max_length=LONGEST_NODE, blank=True)
    day = models.DateField(db_index=True)
    packed = models.BinaryField()  # see grid.prices.days

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["node", "day", "kind", "plant", "version"], name="one_node_day_a_version")
        ]

    def __str__(self) -> str:
        return f"{self.node} on {self.day} ({self.kind})"
