from django.db import models

from market.models.append_only import AppendOnly
from market.models.people import Organisation, User


class AuditEntry(AppendOnly):
    """Who did what. Each entry's hash covers the entry before it, so no change or gap goes unseen."""

    number = models.BigIntegerField(primary_key=True)
    at = models.DateTimeField()
    actor = models.CharField(max_length=254)  # an email address, or "system"
    organisation = models.ForeignKey(Organisation, models.PROTECT, null=True, related_name="+")
    action = models.CharField(max_length=200)
    subject = models.TextField(blank=True)
    subject_key = models.CharField(max_length=100, blank=True, db_index=True)
    detail = models.TextField(blank=True)  # JSON, kept as the very text that was hashed
    hash = models.CharField(max_length=64)

    class Meta:
        ordering = ["-number"]
        verbose_name_plural = "audit entries"

    def __str__(self) -> str:
        return f"Audit entry {self.number}"


class Notice(models.Model):
    """Something that happened, told to one organisation or, with none, to everyone. Ids rise in order of commit."""

    at = models.DateTimeField()
    organisation = models.ForeignKey(Organisation, models.PROTECT, null=True, related_name="+")
    kind = models.CharField(max_length=60)
    title = models.TextField()
    body = models.TextField(blank=True)
    url = models.CharField(max_length=300, blank=True)
    awaits_email = models.BooleanField(default=True)

    class Meta:
        ordering = ["-id"]
        indexes = [models.Index(fields=["id"], condition=models.Q(awaits_email=True), name="notices_awaiting_email")]

    def __str__(self) -> str:
        return self.title


class StoredFile(AppendOnly):
    """A file in Django's storage, kept under its own hash."""

    name = models.CharField(max_length=255)
    sha256 = models.CharField(max_length=64)
    size_bytes = models.BigIntegerField()

    def __str__(self) -> str:
        return self.name

    @property
    def path(self) -> str:
        return f"{self.sha256[:2]}/{self.sha256}"


class DeclaredHoliday(models.Model):
    """A day that staff have declared not to be a business day."""

    date = models.DateField(unique=True)
    reason = models.CharField(max_length=200)
    declared_by = models.ForeignKey(User, models.PROTECT, related_name="+")

    class Meta:
        ordering = ["-date"]

    def __str__(self) -> str:
        return f"{self.date.day} {self.date:%b %Y}"
