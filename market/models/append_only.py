"""Tables whose rows the database itself refuses to change or delete."""

from typing import Any

from django.apps import AppConfig
from django.db import connections, models

REFUSAL = "rows of this table cannot be changed or deleted"


class AppendOnly(models.Model):
    class Meta:
        abstract = True


def guard_append_only_tables(app_config: AppConfig, using: str, **_: Any) -> None:
    """Runs after every `migrate`, not in a migration: SQLite drops a table's triggers whenever it alters it."""
    connection = connections[using]
    existing = connection.introspection.table_names()
    statements = _postgresql if connection.vendor == "postgresql" else _sqlite
    with connection.cursor() as cursor:
        for model in app_config.get_models():
            if issubclass(model, AppendOnly) and model._meta.db_table in existing:
                for statement in statements(model._meta.db_table):
                    cursor.execute(statement)


def _sqlite(table: str) -> list[str]:
    return [
        f"CREATE TRIGGER IF NOT EXISTS {table}_no_{event} BEFORE {event} ON {table} "
        f"BEGIN SELECT RAISE(ABORT, '{table}: {REFUSAL}'); END"
        for event in ("update", "delete")
    ]


def _postgresql(table: str) -> list[str]:
    return [
        "CREATE OR REPLACE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN "
        f"RAISE integrity_constraint_violation USING MESSAGE = TG_TABLE_NAME || ': {REFUSAL}'; END $$",
        f"CREATE OR REPLACE TRIGGER no_change BEFORE UPDATE OR DELETE ON {table} "
        "FOR EACH ROW EXECUTE FUNCTION refuse_change()",
        f"CREATE OR REPLACE TRIGGER no_truncate BEFORE TRUNCATE ON {table} EXECUTE FUNCTION refuse_change()",
    ]
