"""What a server or a worker checks before it does anything."""

from django.conf import settings
from django.core.exceptions import ImproperlyConfigured

SHORTEST_KEY = 50


def refuse_unsafe_start() -> None:
    try:
        is_long_enough = len(settings.SECRET_KEY) >= SHORTEST_KEY
    except ImproperlyConfigured:
        is_long_enough = False
    if not is_long_enough:
        raise SystemExit(
            f"Set FTR_SECRET_KEY to a secret key of at least {SHORTEST_KEY} random characters. "
            "To try the market without one, run `ftr demo`."
        )
