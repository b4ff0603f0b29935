import importlib
import threading
from datetime import timedelta

import pytest
from django.utils import timezone

from market.audit import record
from market.errors import Refusal
from market.jobs import Part, start_job
from market.jobs.running import recover_jobs, run_job
from market.models import Job
from market.operations.running import cancel_job
from market.roles import Role
from market.transactions import operation
from tests.people import client_of

calls = []


@pytest.fixture(autouse=True)
def _no_calls_yet(db):
    calls.clear()


@operation(Role.MEMBER, Role.SYSTEM)
def _start(*, actor, now, handler, **arguments):
    record(actor=actor, now=now, action="Started")
    return start_job(handler, actor=actor, now=now, title="Work", **arguments)


def finish(handler, actor=None, **arguments):
    return Job.objects.get(pk=_start(actor=actor, now=timezone.now(), handler=handler, **arguments).pk)


def crashes(run, times):
    calls.append(run.job.pk)
    if len(calls) <= times:
        raise KeyError("a sealed price")
    return "Third time lucky."


def refuses(run):
    calls.append(run.job.pk)
    raise Refusal("Row 3 is wrong.")


def note(run, name):
    if name == "bad":
        raise Refusal("No.")
    calls.append(name)


def fans_out(run, names):
    run.wait_for([Part(note, name, {"name": name}) for name in names if name not in calls])
    return f"{len(calls)} parts."


def is_cancelled(run):
    cancel_job(actor=run.job.requested_by, now=timezone.now(), job=Job.objects.get(pk=run.job.pk))
    run.progress(0.5)
    calls.append("went on")


def test_a_crash_is_retried_and_a_refusal_is_not():
    assert (finish(refuses).state, len(calls)) == ("refused", 1)
    calls.clear()
    assert finish(crashes, times=2).message == "Third time lucky."


def test_a_job_that_keeps_crashing_fails_without_quoting_the_error():
    job = finish(crashes, times=9)
    assert (job.state, len(calls)) == ("failed", 3)
    assert "sealed" not in job.message + job.log


def test_a_job_goes_on_when_its_parts_are_done_and_stops_when_one_is_refused():
    assert finish(fans_out, names=["a", "b"]).message == "2 parts."
    job = finish(fans_out, names=["bad", "c"])
    assert (job.state, job.message, calls) == ("refused", "bad: No.", ["a", "b"])


def test_a_cancelled_job_stops_at_its_next_step(people):
    job = finish(is_cancelled, actor=people.ftr_manager)
    assert (job.state, calls) == ("cancelled", [])
    assert b"Cancelled by" in client_of(people.ftr_manager).get(job.get_absolute_url()).content
    assert client_of(people.trader).get(job.get_absolute_url()).status_code == 404


@pytest.mark.parametrize("state", ["queued", "running"])
def test_a_job_that_was_lost_runs_again_once_it_has_been_silent(state):
    job = finish(note, name="a")
    run_job(job.pk)  # delivered twice
    Job.objects.update(state=state, seen_at=timezone.now())
    recover_jobs(timezone.now())
    assert calls == ["a"]
    recover_jobs(timezone.now() + timedelta(minutes=2))
    assert (calls, Job.objects.get().state) == (["a", "a"], "succeeded")


def test_loading_the_web_application_in_a_test_starts_no_clock():
    importlib.import_module("ftr_market.wsgi")
    assert "clock" not in {thread.name for thread in threading.enumerate()}
