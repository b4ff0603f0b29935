"""Getting a Celery task run: by a worker when there is a broker, otherwise by a thread of this process."""

import logging
import queue
import threading
import time
from collections.abc import Callable
from functools import cache

from celery import Task
from django.conf import settings
from django.db import connections
from django.utils.module_loading import import_string

THREADS = 2

logger = logging.getLogger(__name__)


def dispatch(task_path: str, *arguments: object) -> None:
    task: Task = import_string(task_path)
    if settings.RUN_TASKS_INLINE:
        task(*arguments)
    elif settings.CELERY_BROKER_URL:
        task.apply_async(arguments, retry=False)  # if the broker is down, the clock sends it again later
    else:
        _background().put(lambda: task(*arguments))


def start_clock() -> None:
    """With no broker there is no Celery scheduler, so the web process keeps the clock. Tests keep their own."""

    def keep_time() -> None:
        while True:
            _run(import_string("market.tasks.tick"))
            time.sleep(settings.TICK_SECONDS)

    if not settings.CELERY_BROKER_URL and not settings.RUN_TASKS_INLINE:
        threading.Thread(target=keep_time, name="clock", daemon=True).start()


@cache
def _background() -> queue.SimpleQueue[Callable[[], object]]:
    waiting: queue.SimpleQueue[Callable[[], object]] = queue.SimpleQueue()

    def serve() -> None:
        while True:
            _run(waiting.get())

    # Daemon threads let the server stop at once. A job that is cut short resumes after the next start.
    for _ in range(THREADS):
        threading.Thread(target=serve, name="tasks", daemon=True).start()
    return waiting


def _run(work: Callable[[], object]) -> None:
    try:
        work()
    except Exception:
        logger.exception("A background task failed")
    finally:
        connections.close_all()
