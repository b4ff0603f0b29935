"""The Celery app: `celery -A ftr_market.celery worker`, and one `celery -A ftr_market.celery beat`."""

import os
from typing import Any

from celery import Celery
from celery.signals import beat_init, celeryd_init, setup_logging
from django.conf import settings

from ftr_market.startup import refuse_unsafe_start

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "ftr_market.settings")

app = Celery("ftr_market")
app.set_default()  # for the web server's other threads
app.add_defaults(
    lambda: {
        "broker_url": settings.CELERY_BROKER_URL or "memory://",
        "broker_connection_retry_on_startup": True,
        "broker_connection_max_retries": None,
        # A request must not wait long on a broker that is down: the job's row is safe, and is sent again later.
        "broker_transport_options": {"max_retries": 0, "socket_connect_timeout": 2, "socket_timeout": 5},
        "task_ignore_result": True,
        "worker_prefetch_multiplier": 1,
        "beat_schedule": {
            "tick": {
                "task": "market.tasks.tick",
                "schedule": settings.TICK_SECONDS,
                "options": {"expires": 10 * settings.TICK_SECONDS},
            }
        },
        "beat_scheduler": "celery.beat:Scheduler",  # one entry, with nothing to remember between starts
    }
)


@setup_logging.connect
def _keep_djangos_logging(**_: Any) -> None:
    """Celery sets up its own handlers, which do not write JSON, unless something takes this signal."""


@celeryd_init.connect
@beat_init.connect
def _starting(**_: Any) -> None:
    refuse_unsafe_start()
