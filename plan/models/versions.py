import hashlib
import json
from datetime import datetime
from functools import lru_cache
from typing import Any

from django.db import models

from market.models import AppendOnly, Organisation
from plan.documents.parts import Section
from plan.models.proposals import Document, Proposal


@lru_cache(maxsize=64)
def _validated(model: type[Section], text: str) -> Section:
    """Terms are frozen, and almost every operation and page asks for them several times."""
    return model.model_validate(json.loads(text))


class Version(Document):
    """The whole text of a document, from its draft to its approval. When it is in force follows from its dates."""

    class State(models.TextChoices):
        DRAFT = "draft"
        CONSULTATION = "consultation"
        SUBMITTED = "submitted"
        SECOND_ROUND = "second_round"  # declined, with the Authority's changes out for submissions
        AMENDING = "amending"  # approved subject to changes that the author has yet to make
        AMENDED = "amended"
        APPROVED = "approved"
        REJECTED = "rejected"
        WITHDRAWN = "withdrawn"

    ENDED = (State.APPROVED, State.REJECTED, State.WITHDRAWN)

    number = models.PositiveIntegerField(null=True)  # given when it is first published; until then it is private
    title = models.CharField(max_length=200)
    explanation = models.TextField(blank=True)
    state = models.CharField(max_length=15, choices=State, default=State.DRAFT)
    terms_data = models.JSONField()  # as last published
    working_data = models.JSONField()  # the author's copy, which no one else sees
    based_on = models.ForeignKey("self", models.PROTECT, null=True, related_name="+")
    proposal = models.ForeignKey(Proposal, models.PROTECT, null=True, related_name="versions")
    created_at = models.DateTimeField()
    submissions_close_at = models.DateTimeField(null=True)  # of the latest round
    is_urgent = models.BooleanField(default=False)
    effective_date = models.DateField(null=True)  # only proposed, until it is approved
    approved_at = models.DateTimeField(null=True)
    replaces = models.ForeignKey("self", models.PROTECT, null=True, related_name="+")
    expiry_date = models.DateField(null=True)  # the first day on which an urgent variation is no longer in force

    class Meta:
        ordering = ["-id"]
        verbose_name = "document version"
        constraints = [
            models.UniqueConstraint(fields=["document", "number"], name="version_number_is_unique"),
            models.CheckConstraint(
                condition=~models.Q(state="approved")
                | models.Q(number__isnull=False, effective_date__isnull=False, approved_at__isnull=False),
                name="approved_version_has_its_dates",
            ),
            models.CheckConstraint(
                condition=models.Q(state="approved", is_urgent=True, expiry_date__isnull=False)
                | (~models.Q(state="approved", is_urgent=True) & models.Q(expiry_date=None)),
                name="only_urgent_variations_expire",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.kind.title}, {self.label.lower()}"

    def get_absolute_url(self) -> str:
        return self.kind.url("version", self.pk)

    @property
    def label(self) -> str:
        return f"Version {self.number}" if self.number else "Draft"

    @property
    def terms(self) -> Any:
        return _validated(self.kind.terms_model, json.dumps(self.terms_data))

    @property
    def working_terms(self) -> Any:
        return self.kind.terms_model.model_validate(self.working_data)

    @property
    def fingerprint(self) -> str:
        """Of all that decides which terms apply on a day. The audit log holds it, so a later change shows."""
        facts = [self.document, self.terms_data, self.effective_date, self.expiry_date]
        return hashlib.sha256(json.dumps(facts, sort_keys=True, default=str).encode()).hexdigest()

    @property
    def is_required(self) -> bool:
        """Published at the Authority's direction, so that its author cannot withdraw it."""
        return bool(self.number and self.proposal and self.proposal.direction)

    def takes_submissions(self, now: datetime) -> bool:
        in_round = self.state in (self.State.CONSULTATION, self.State.SECOND_ROUND)
        return in_round and self.submissions_close_at is not None and now < self.submissions_close_at

    def is_editable(self, now: datetime) -> bool:
        """The text stands still while people comment on it, and while the Authority has it."""
        with_author = self.state in (self.State.DRAFT, self.State.CONSULTATION, self.State.AMENDING)
        return with_author and not self.takes_submissions(now)

    def awaits_authority(self, now: datetime) -> bool:
        with_authority = self.state in (self.State.SUBMITTED, self.State.SECOND_ROUND, self.State.AMENDED)
        return with_authority and not self.takes_submissions(now)


class Milestone(AppendOnly):
    """A public step in a version's life, with what was said and the terms as they then stood."""

    class Event(models.TextChoices):
        CONSULTED = "consulted", "Published for consultation"
        SUBMITTED = "submitted", "Submitted to the Authority"
        REQUESTED_URGENTLY = "requested_urgently", "Submitted to the Authority as urgent"
        DECLINED = "declined", "Declined, with changes published for submissions"
        CHANGES_REQUIRED = "changes_required", "Approved subject to changes"
        AMENDED = "amended", "Changed as the Authority required"
        APPROVED = "approved", "Approved"
        REJECTED = "rejected", "Rejected"
        WITHDRAWN = "withdrawn", "Withdrawn"
        LAPSED = "lapsed", "Lapsed"

    version = models.ForeignKey(Version, models.PROTECT, related_name="milestones")
    at = models.DateTimeField()
    organisation = models.ForeignKey(Organisation, models.PROTECT, null=True, related_name="+")
    event = models.CharField(max_length=20, choices=Event)
    statement = models.TextField(blank=True)
    terms_data = models.JSONField()

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.get_event_display()


class Submission(AppendOnly):
    """Someone's written view of a version. It is public from the moment it is received."""

    class Round(models.TextChoices):
        FIRST = "first", "On the draft"
        SECOND = "second", "On the Authority's changes"

    version = models.ForeignKey(Version, models.PROTECT, related_name="submissions")
    round = models.CharField(max_length=10, choices=Round)
    received_at = models.DateTimeField()
    submitter = models.CharField(max_length=200)
    entered_by = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    text = models.TextField()

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"Submission of {self.submitter}"
