"""The tables of an invented market, made straight from the models: several times faster than migrating."""

from django.apps import apps
from django.core.management import call_command
from django.db import connection, transaction
from django.test import override_settings


def create_tables() -> None:
    """In an empty database, all or nothing. It is then as if migrated, so later releases can upgrade it."""
    # SQLite can change its schema inside a transaction only if its foreign keys were off beforehand.
    with connection.constraint_checks_disabled(), transaction.atomic():
        with override_settings(MIGRATION_MODULES={app.label: None for app in apps.get_app_configs()}):
            call_command("migrate", run_syncdb=True, verbosity=0)
        call_command("migrate", fake=True, verbosity=0)
