from django.db import models

from market.models import Organisation
from plan.kinds import KINDS, Kind


class Document(models.Model):
    """A record that belongs to one kind of document."""

    document = models.CharField(max_length=20)

    class Meta:
        abstract = True

    @property
    def kind(self) -> Kind:
        return KINDS[self.document]


class Proposal(Document):
    """A variation that a participant or the Authority has proposed (clauses 13.241(1) and 14.19C(1))."""

    class State(models.TextChoices):
        OPEN = "open"
        DECLINED = "declined"
        REQUIRED = "required"
        TAKEN_UP = "taken_up"

    proposer = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    proposed_at = models.DateTimeField()
    title = models.CharField(max_length=200)
    text = models.TextField()
    state = models.CharField(max_length=10, choices=State, default=State.OPEN)
    response = models.TextField(blank=True)  # why the author declined it
    direction = models.TextField(blank=True)  # why the Authority requires it

    class Meta:
        ordering = ["-id"]
        verbose_name = "proposed variation"

    def __str__(self) -> str:
        return self.title

    def get_absolute_url(self) -> str:
        return self.kind.url("proposal", self.pk)
