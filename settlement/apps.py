from django.apps import AppConfig
from django.db.models.signals import post_migrate


class SettlementConfig(AppConfig):
    name = "settlement"
    verbose_name = "Settlement"

    def ready(self) -> None:
        from settlement.models.guards import guard_the_ledger

        post_migrate.connect(guard_the_ledger, sender=self)
