from datetime import datetime

from django.utils import timezone

from market.files import read_file
from market.hooks import on_the_clock
from market.jobs import Run
from market.models import AuditEntry, StoredFile
from register.models import Assignment
from register.operations import importing
from register.operations.assignments import expire_assignments


@on_the_clock
def expire_what_is_overdue(now: datetime) -> None:
    if Assignment.objects.filter(status__in=Assignment.PENDING, expires_at__lte=now).exists():  # without the lock
        expire_assignments(actor=None, now=now)


def read_upload(run: Run, *, file_id: int, check_only: bool) -> str:
    stored = StoredFile.objects.get(pk=file_id)
    run.progress(0.1, "Reading the file.")
    if check_only:
        summary = importing.check_register(now=timezone.now(), source=read_file(stored))
        return f"The file can be imported. Nothing was stored. {summary}"
    imports = AuditEntry.objects.filter(action=importing.IMPORTED, at__gte=run.job.created_at)
    if run.job.starts > 1 and imports.filter(detail__contains=stored.sha256).exists():
        return "Imported."  # by an earlier start, whose worker was lost before it could say so
    summary = importing.import_register(actor=run.job.requested_by, now=timezone.now(), source=read_file(stored))
    return f"Imported. {summary}"
