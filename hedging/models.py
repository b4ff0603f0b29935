from django.db import models
from django.urls import reverse

from auctions.models import Auction
from market.models import AppendOnly, Job, Organisation, User


class Declaration(models.Model):
    """Generation or load that a participant controls. Only it and the Authority may see one."""

    class Kind(models.TextChoices):
        GENERATION = "generation"
        LOAD = "load"

    participant = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    name = models.CharField(max_length=120)
    kind = models.CharField(max_length=10, choices=Kind)
    hub = models.CharField(max_length=100)  # the nearest
    lots = models.PositiveIntegerField()
    declared_at = models.DateTimeField()
    withdrawn_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["participant__name", "hub", "name"]
        constraints = [models.CheckConstraint(condition=models.Q(lots__gt=0), name="a_declaration_has_mw")]

    def __str__(self) -> str:
        return "Declaration"


class Study(AppendOnly):
    """What the FTR manager asked about an auction, and what came of it."""

    class Kind(models.TextChoices):
        ADEQUACY = "adequacy"
        RECLEARING = "reclearing", "Re-clearing"

    kind = models.CharField(max_length=10, choices=Kind)
    title = models.CharField(max_length=200)
    auction = models.ForeignKey(Auction, models.PROTECT, related_name="+")
    job = models.OneToOneField(Job, models.PROTECT, related_name="+")
    requested_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    at = models.DateTimeField()
    findings = models.JSONField()  # its assumptions, notes and rows; never a bid

    class Meta:
        ordering = ["-id"]
        verbose_name_plural = "studies"

    def __str__(self) -> str:
        return self.title

    def get_absolute_url(self) -> str:
        return reverse(f"{self.kind}-study", args=[self.pk])
