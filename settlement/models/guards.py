"""Triggers by which the database itself refuses a ledger entry that does not balance within every fund.

SQLite cannot put off a trigger until the commit, so postings are written first and their entry last. Writing the entry
checks them; once it exists no posting can join it; and the deferred foreign key refuses postings left without one.
"""

from typing import Any

from django.db import connections

from market.transactions import MARKET_LOCK

POSTINGS = "SELECT 1 FROM settlement_posting WHERE entry_id = NEW.number"
# For each table, when to refuse a new row and why.
RULES = {
    "settlement_entry": (
        f"NOT EXISTS ({POSTINGS}) OR EXISTS ({POSTINGS} GROUP BY bank, month HAVING SUM(cents) <> 0)",
        "a ledger entry must balance within each fund",
    ),
    "settlement_posting": (
        "EXISTS (SELECT 1 FROM settlement_entry WHERE number = NEW.entry_id)",
        "a ledger entry cannot be added to",
    ),
}


def guard_the_ledger(using: str, **_: Any) -> None:
    """Runs after every `migrate`, as the append-only guards do."""
    connection = connections[using]
    if not set(RULES) <= set(connection.introspection.table_names()):
        return
    statements = _postgresql if connection.vendor == "postgresql" else _sqlite
    with connection.cursor() as cursor:
        for table, (condition, reason) in RULES.items():
            for statement in statements(table, condition, reason):
                cursor.execute(statement)


def _sqlite(table: str, condition: str, reason: str) -> list[str]:
    return [
        f"CREATE TRIGGER IF NOT EXISTS {table}_balances BEFORE INSERT ON {table} WHEN {condition} "
        f"BEGIN SELECT RAISE(ABORT, '{reason}'); END"
    ]


def _postgresql(table: str, condition: str, reason: str) -> list[str]:
    """The lock keeps one transaction from slipping a posting into an entry that another has not yet committed."""
    return [
        f"CREATE OR REPLACE FUNCTION {table}_balances() RETURNS trigger LANGUAGE plpgsql "
        f"SET search_path FROM CURRENT AS $$ BEGIN PERFORM pg_advisory_xact_lock({MARKET_LOCK}); "
        f"IF {condition} THEN RAISE integrity_constraint_violation USING MESSAGE = '{reason}'; END IF; "
        "RETURN NEW; END $$",
        f"CREATE OR REPLACE TRIGGER balances BEFORE INSERT ON {table} FOR EACH ROW EXECUTE FUNCTION {table}_balances()",
    ]
