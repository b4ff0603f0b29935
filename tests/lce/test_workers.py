"""A month on real Celery workers and a Redis of the test's own."""

import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from datetime import UTC, date, datetime

import pytest
from celery import Celery

from lce.models import DayResult
from lce.operations.months import start_run
from market.models import AuditEntry, Job
from tests.database import breaches, site_environment
from tests.lce import cases, support
from tests.support import ROOT

pytestmark = pytest.mark.redis
SEPTEMBER, NOW = date(2025, 9, 1), datetime(2025, 10, 2, tzinfo=UTC)


@contextmanager
def running(*command, **options):
    process = subprocess.Popen([*map(str, command)], process_group=0, **options)
    try:
        yield process
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def wait_until(condition):
    deadline = time.monotonic() + 180
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@pytest.fixture
def broker_url(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]

    def is_listening():
        with socket.socket() as client:
            return client.connect_ex(("127.0.0.1", port)) == 0

    with running("redis-server", "--bind", "127.0.0.1", "--port", port, "--save", "", cwd=tmp_path):
        wait_until(is_listening)
        yield f"redis://127.0.0.1:{port}/0"


def test_a_worker_is_killed_in_the_middle_of_a_month(transactional_db, people, broker_url, monkeypatch):
    """September has a day of 46 periods. `test_months` has the same amounts for each period with no broker."""
    manager = people.ftr_manager
    support.adopt_sample_patterns(manager, NOW, SEPTEMBER)
    support.upload(manager, NOW, support.month_files(SEPTEMBER))
    with Celery(broker=broker_url, set_as_current=False) as sender:
        monkeypatch.setattr("market.jobs.starting.dispatch", lambda task, *given: sender.send_task(task, given))
        run = start_run(actor=manager, now=NOW, month=SEPTEMBER)

    parts = Job.objects.filter(parent=run.job)
    worker = sys.executable, "-m", "celery", "-A", "ftr_market.celery", "worker", "--without-mingle"
    environment = site_environment(CELERY_BROKER_URL=broker_url, FTR_TICK_SECONDS="1", FTR_JOB_SILENCE_SECONDS="4")
    with running(*worker, "--pool", "solo", cwd=ROOT, env=environment) as doomed:

        def is_caught_in_a_day():
            doomed.send_signal(signal.SIGSTOP)
            time.sleep(0.1)  # for a commit that is on its way to the database
            if not (caught := parts.filter(state="running").exists()):
                doomed.send_signal(signal.SIGCONT)
            return caught

        wait_until(lambda: parts.filter(state="succeeded").count() >= 5)
        wait_until(is_caught_in_a_day)
    run.refresh_from_db()
    lost = parts.get(state="running")
    assert run.total_cents is None
    assert 0 < run.job.percent < 100

    with running(*worker, "--concurrency", 1, "--beat", cwd=ROOT, env=environment):
        wait_until(lambda: Job.objects.get(pk=run.job_id).is_finished)
    run.refresh_from_db()
    lost.refresh_from_db()
    assert (run.job.state, run.gaps, run.total_cents) == ("succeeded", [], 1438 * cases.PERIOD_TOTAL * 100)
    assert lost.starts >= 2
    assert "Its worker stopped answering" in lost.log
    assert DayResult.objects.count() == AuditEntry.objects.filter(action="Calculated a day's LCE").count() == 30
    assert breaches() == []
