from django.apps import AppConfig


class PrudentialConfig(AppConfig):
    name = "prudential"
    verbose_name = "Prudential security"

    def ready(self) -> None:
        from prudential.gate import check_assignment
        from register.hooks import supply_security_check

        supply_security_check(check_assignment)
