"""The append-only, hash-chained log of who did what."""

import hashlib
import json
from collections.abc import Iterator
from datetime import UTC, datetime

from django.db import models

from market.models import AuditEntry, User
from market.rechecks import unchecked
from market.transactions import step


@step
def record(
    *, actor: User | None, now: datetime, action: str, subject: models.Model | str = "", **detail: object
) -> AuditEntry:
    """Add an entry. The FTR manager and the Authority read the whole log, so nothing sealed may go into it."""
    last = AuditEntry.objects.first()
    entry = AuditEntry(
        number=last.number + 1 if last else 1,
        at=now,
        actor=actor.email if actor else "system",
        organisation_id=actor.organisation_id if actor else None,
        action=action,
        subject=str(subject),
        subject_key=subject_key(subject) if isinstance(subject, models.Model) else "",
        detail=json.dumps(detail, default=str, sort_keys=True) if detail else "",
    )
    entry.hash = _hash(entry, previous=last.hash if last else "")
    entry.save(force_insert=True)
    return entry


def subject_key(subject: models.Model) -> str:
    return f"{subject._meta.label_lower}:{subject.pk}"


def breaks_in_chain() -> Iterator[str]:
    entries = unchecked(AuditEntry.objects.order_by("number"))
    before = AuditEntry.objects.filter(number__lt=entries.values("number")[:1]).first()
    number, previous = (before.number, before.hash) if before else (0, "")
    for entry in entries.iterator():
        if entry.number != number + 1:
            yield f"Audit entries are missing between {number} and {entry.number}."
        elif entry.hash != _hash(entry, previous=previous):
            yield f"Audit entry {entry.number} does not match its hash."
        number, previous = entry.number, entry.hash


def _hash(entry: AuditEntry, *, previous: str) -> str:
    fields = [
        previous,
        entry.number,
        entry.at.astimezone(UTC).isoformat(),
        entry.actor,
        entry.organisation_id,
        entry.action,
        entry.subject,
        entry.subject_key,
        entry.detail,
    ]
    return hashlib.sha256(json.dumps(fields).encode()).hexdigest()
