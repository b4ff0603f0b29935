from importlib import import_module

from django.apps import AppConfig
from django.conf import settings


class SiteConfig(AppConfig):
    name = "ftr_market"
    verbose_name = "Home"

    def ready(self) -> None:
        # Here and not in __init__.py, which the commands that need no Django import too.
        import_module("ftr_market.celery")
        if settings.DATABASES["default"]["ENGINE"].endswith("sqlite3"):
            settings.DATA_DIR.mkdir(parents=True, exist_ok=True)
