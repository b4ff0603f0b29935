from collections.abc import Sequence
from datetime import datetime

from django.urls import reverse

from grid.prices.gaps import listed
from grid.tasks import import_uploads
from market.audit import record
from market.errors import Refusal
from market.files import store_file
from market.jobs import start_job
from market.models import Job, User
from market.roles import Role
from market.tables import Source
from market.transactions import operation


@operation(Role.CLEARING_MANAGER)
def upload_prices(
    *, actor: User, now: datetime, files: Sequence[Source], generation_files: Sequence[Source] = (), reason: str = ""
) -> Job:
    """Keep the files, and import them in the background."""
    if not files and not generation_files:
        raise Refusal("Choose at least one file.", field="files")
    names = [source.base_name for source in (*files, *generation_files)]
    job = start_job(
        import_uploads,
        actor=actor,
        now=now,
        title=f"Import {listed(names)}",
        url=reverse("price-versions"),
        price_ids=[store_file(source).pk for source in files],
        generation_ids=[store_file(source).pk for source in generation_files],
        reason=reason,
    )
    record(actor=actor, now=now, action="Uploaded prices", subject=job, files=names)
    return job
