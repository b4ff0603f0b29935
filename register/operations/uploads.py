"""A register that staff upload. A large one takes longer than a request may, so a job reads it."""

from datetime import datetime

from django.urls import reverse

from market.audit import record
from market.files import store_file
from market.jobs import start_job
from market.models import Job, User
from market.roles import Role
from market.tables import Source
from market.transactions import operation
from register.tasks import read_upload


@operation(Role.FTR_MANAGER)
def upload_register(*, actor: User, now: datetime, file: Source, check_only: bool = False) -> Job:
    job = start_job(
        read_upload,
        actor=actor,
        now=now,
        title=f"{'Check' if check_only else 'Import'} the register in {file.base_name}",
        url=reverse("import-register" if check_only else "register"),
        file_id=store_file(file).pk,
        check_only=check_only,
    )
    record(actor=actor, now=now, action="Uploaded a register", subject=job, check_only=check_only)
    return job
