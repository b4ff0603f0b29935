from django.db import models
from django.urls import reverse

from market.models.people import User


class Job(models.Model):
    """Work done in the background. The row is the truth; the broker only says when to look at it."""

    class State(models.TextChoices):
        QUEUED = "queued"
        RUNNING = "running"
        WAITING = "waiting", "Running its parts"
        SUCCEEDED = "succeeded"
        REFUSED = "refused"  # a rule or bad input, with a message for the user
        FAILED = "failed"  # a crash, or a worker lost too often
        CANCELLED = "cancelled"

    UNFINISHED = (State.QUEUED, State.RUNNING, State.WAITING)

    handler = models.CharField(max_length=200)
    arguments = models.JSONField(default=dict)
    title = models.CharField(max_length=300)
    url = models.CharField(max_length=300, blank=True)  # where its result will be
    parent = models.ForeignKey("self", models.PROTECT, null=True, related_name="parts")
    requested_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    state = models.CharField(max_length=10, choices=State, default=State.QUEUED, db_index=True)
    percent = models.PositiveSmallIntegerField(default=0)
    message = models.TextField(blank=True)
    log = models.TextField(blank=True)
    starts = models.PositiveIntegerField(default=0)
    failures = models.PositiveIntegerField(default=0)
    created_at = models.DateTimeField()
    seen_at = models.DateTimeField()  # when it was last sent to a worker, or last heard from one
    finished_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.title

    def get_absolute_url(self) -> str:
        return reverse("job", args=[self.pk])

    @property
    def is_finished(self) -> bool:
        return self.state not in self.UNFINISHED
