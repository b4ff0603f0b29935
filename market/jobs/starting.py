from collections.abc import Callable
from datetime import datetime

from django.utils import timezone

from market.jobs.dispatching import dispatch
from market.models import Job, User
from market.transactions import after_commit, step

Handler = Callable[..., str | None]


@step
def start_job(
    handler: Handler, *, actor: User | None, now: datetime, title: str, url: str = "", **arguments: object
) -> Job:
    """Queue `handler(run, **arguments)` to start when this operation commits. The arguments must suit JSON."""
    job = new_job(handler, arguments, title=title, url=url, requested_by=actor, created_at=now)
    job.save()
    send(job.pk)
    return job


def new_job(handler: Handler, arguments: dict[str, object], *, title: str, **fields: object) -> Job:
    path = f"{handler.__module__}.{handler.__name__}"
    return Job(handler=path, arguments=arguments, title=title[:300], seen_at=timezone.now(), **fields)


def send(job_id: int) -> None:
    after_commit(lambda: dispatch("market.tasks.run_job", job_id))
