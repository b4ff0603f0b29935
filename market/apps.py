from django.apps import AppConfig
from django.db.models.signals import post_migrate
from django.utils.module_loading import autodiscover_modules


class MarketConfig(AppConfig):
    name = "market"
    verbose_name = "Market"

    def ready(self) -> None:
        from market.models.append_only import guard_append_only_tables

        post_migrate.connect(guard_append_only_tables)
        autodiscover_modules("duties", "invariants", "tasks")
