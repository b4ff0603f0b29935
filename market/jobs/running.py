"""A job's life on a worker: claiming it, progress, parts, retries, and recovery when a worker is lost."""

import logging
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime, timedelta

from django.conf import settings
from django.db import DatabaseError, connection
from django.db.models import F, QuerySet, TextField, Value
from django.db.models.functions import Concat
from django.utils import timezone
from django.utils.module_loading import import_string

from market.errors import Refusal
from market.jobs.starting import Handler, new_job, send
from market.models import Job
from market.transactions import atomic

MOST_FAILURES = 3
PROGRESS_INTERVAL_SECONDS = 0.5

logger = logging.getLogger(__name__)
State = Job.State


class _Stop(BaseException):
    """Unwinds a handler that has nothing more to do now. Not an Exception, so that no handler swallows it."""


@dataclass(frozen=True)
class Part:
    """A piece of a job that any worker may do."""

    handler: Handler
    title: str
    arguments: dict[str, object]


class Run:
    """What a handler is given. `job.requested_by` is who asked."""

    def __init__(self, job: Job) -> None:
        self.job = job
        self._reported = 0.0

    @property
    def row(self) -> QuerySet[Job]:
        """Empty once the job is cancelled or given to another worker, so that this run can no longer write to it."""
        return Job.objects.filter(pk=self.job.pk, state=State.RUNNING, starts=self.job.starts)

    def progress(self, fraction: float, message: str = "") -> None:
        """Show how far the work has got. It is cheap to call often, and does not return if the job was cancelled."""
        if time.monotonic() - self._reported >= PROGRESS_INTERVAL_SECONDS:
            self._reported = time.monotonic()
            self._update(percent=round(100 * min(max(fraction, 0), 1)), message=message)

    def log(self, line: str) -> None:
        """Add to the job's log. This too does not return if the job was cancelled."""
        self._update(log=_logged(line))

    def wait_for(self, parts: Sequence[Part]) -> None:
        """Fan out. With any parts it does not return: the handler starts again from its top once all have succeeded."""
        if not parts:
            return
        with atomic():
            self._update(state=State.WAITING)
            shared = {"parent": self.job, "requested_by": self.job.requested_by, "created_at": timezone.now()}
            for job in Job.objects.bulk_create(
                new_job(part.handler, part.arguments, title=part.title, **shared) for part in parts
            ):
                send(job.pk)
        raise _Stop

    def _update(self, **fields: object) -> None:
        if not self.row.update(seen_at=timezone.now(), **fields):
            raise _Stop


def run_job(job_id: int) -> None:
    with atomic():
        queued = Job.objects.filter(pk=job_id, state=State.QUEUED)
        if not queued.update(state=State.RUNNING, starts=F("starts") + 1, seen_at=timezone.now()):
            return  # delivered twice, or cancelled
        run = Run(Job.objects.get(pk=job_id))
    try:
        with _heartbeat(run):
            message = import_string(run.job.handler)(run, **run.job.arguments)
    except _Stop:
        pass
    except Refusal as refusal:
        _finish(run.job, run.row, State.REFUSED, str(refusal))
    except Exception as error:
        logger.exception("Job %s crashed", job_id)
        _retry(run.job, run.row, f"It stopped with an internal error ({type(error).__name__}).")
    else:
        _finish(run.job, run.row, State.SUCCEEDED, message or "Done.")


def recover_jobs(now: datetime) -> None:
    """Send again what the broker lost, and restart what a dead worker held."""
    silent = Job.objects.filter(seen_at__lt=now - timedelta(seconds=settings.JOB_SILENCE_SECONDS))
    for job in silent.filter(state=State.QUEUED):
        Job.objects.filter(pk=job.pk).update(seen_at=now)
        send(job.pk)
    for job in silent.filter(state=State.RUNNING):
        _retry(job, silent.filter(pk=job.pk, state=State.RUNNING), "Its worker stopped answering.")
    for job in silent.filter(state=State.WAITING):
        _follow_parts(job)


def end_job(job: Job, state: Job.State, message: str) -> None:
    """End a job and its parts from outside. A running handler stops at its next report of progress."""
    _finish(job, Job.objects.filter(pk=job.pk, state__in=Job.UNFINISHED), state, message)


def _retry(job: Job, row: QuerySet[Job], reason: str) -> None:
    if job.failures + 1 >= MOST_FAILURES:
        _finish(job, row, State.FAILED, f"{reason} It was tried {MOST_FAILURES} times.")
    elif row.update(
        state=State.QUEUED, failures=F("failures") + 1, seen_at=timezone.now(), log=_logged(f"{reason} Trying again.")
    ):
        send(job.pk)


def _finish(job: Job, row: QuerySet[Job], state: Job.State, message: str) -> None:
    now = timezone.now()
    percent = 100 if state == State.SUCCEEDED else F("percent")
    if row.update(state=state, message=message, percent=percent, finished_at=now, log=_logged(message)):
        job.parts.filter(state__in=Job.UNFINISHED).update(state=State.CANCELLED, finished_at=now)
        if job.parent:
            _follow_parts(job.parent)


def _follow_parts(job: Job) -> None:
    waiting = Job.objects.filter(pk=job.pk, state=State.WAITING)
    parts = list(job.parts.all())
    done = sum(part.state == State.SUCCEEDED for part in parts)
    if stopped := [part for part in parts if part.is_finished and part.state != State.SUCCEEDED]:
        _finish(job, waiting, State(stopped[-1].state), f"{stopped[-1]}: {stopped[-1].message}")
    elif done < len(parts):
        waiting.update(percent=100 * done // len(parts), message=f"{done} of {len(parts)} parts are done.")
    elif waiting.update(state=State.QUEUED, seen_at=timezone.now()):
        send(job.pk)


def _logged(line: str) -> Concat:
    return Concat("log", Value(f"{timezone.localtime():%H:%M:%S} {line}\n"), output_field=TextField())


@contextmanager
def _heartbeat(run: Run) -> Iterator[None]:
    """Show that the worker lives while its handler is busy in a solver."""
    stopped = threading.Event()

    def beat() -> None:
        while not stopped.wait(settings.JOB_SILENCE_SECONDS / 6):
            with suppress(DatabaseError):
                run.row.update(seen_at=timezone.now())
            connection.close()

    if not settings.RUN_TASKS_INLINE:
        threading.Thread(target=beat, name="heartbeat", daemon=True).start()
    try:
        yield
    finally:
        stopped.set()
