from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.db import DatabaseError
from django.http import HttpRequest, JsonResponse
from django.views.decorators.cache import never_cache
from kombu.exceptions import OperationalError

from ftr_market.celery import app
from market.models import Job


@never_cache
@login_not_required
def healthz(request: HttpRequest) -> JsonResponse:
    """503 without the database. Without the broker it is still 200: bids are taken, and jobs wait for it."""
    checks = {"database": _database()} | ({"broker": _broker()} if settings.CELERY_BROKER_URL else {})
    status = "down" if checks["database"] != "ok" else "degraded" if "down" in checks.values() else "ok"
    return JsonResponse({"status": status} | checks, status=503 if status == "down" else 200)


def _database() -> str:
    try:
        Job.objects.exists()
    except DatabaseError:
        return "down"
    return "ok"


def _broker() -> str:
    try:
        with app.connection_for_write() as connection:
            connection.ensure_connection(max_retries=0)
    except OperationalError:
        return "down"
    return "ok"
