"""Ways to check, race and tamper with the stored market."""

import os
import secrets
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from urllib.parse import urlsplit

import psycopg2
from django.conf import settings
from django.db import connection, connections

from market.errors import Refusal
from market.hooks import invariant


def breaches():
    """What `ftr audit` would report."""
    return [breach for check in invariant.functions for breach in check()]


@contextmanager
def guards_off():
    """Lift every trigger, as someone with the database's own password could."""
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute("SELECT DISTINCT tgrelid::regclass::text FROM pg_trigger WHERE NOT tgisinternal")
            tables = [table for (table,) in cursor.fetchall()]
            lift = ["SET CONSTRAINTS ALL IMMEDIATE"] * connection.in_atomic_block
            restore = [*lift, *(f"ALTER TABLE {table} ENABLE TRIGGER USER" for table in tables)]
            lift += [f"ALTER TABLE {table} DISABLE TRIGGER USER" for table in tables]
            restore += ["SET CONSTRAINTS ALL DEFERRED"] * connection.in_atomic_block
        else:
            triggers = cursor.execute("SELECT name, sql FROM sqlite_master WHERE type = 'trigger'").fetchall()
            lift, restore = [f'DROP TRIGGER "{name}"' for name, _ in triggers], [sql for _, sql in triggers]
        for statement in lift:
            cursor.execute(statement)
        try:
            yield
        finally:
            for statement in restore:
                cursor.execute(statement)


def race(*attempts):
    """Start the functions together, each on its own connection. Returns each one's result, or its Refusal."""
    start = threading.Barrier(len(attempts))

    def run(attempt):
        try:
            connection.ensure_connection()
            start.wait()
            return attempt()
        except Refusal as refusal:
            return refusal
        finally:
            connections.close_all()

    with ThreadPoolExecutor(len(attempts)) as pool:
        return list(pool.map(run, attempts))


def _url_of(name):
    if connection.vendor != "postgresql":
        return f"sqlite:///{name}"
    given = urlsplit(os.environ["DATABASE_URL"])
    return f"{given.scheme}://{given.netloc}/{name}?{given.query}"


@contextmanager
def empty_site(folder):
    """The environment of a new installation, on the kind of database that the tests are using."""
    environment = site_environment(FTR_DATA_DIR=str(folder), DATABASE_URL="")
    if connection.vendor != "postgresql":
        yield environment
        return
    name = f"test_ftr_{secrets.token_hex(6)}"
    with closing(psycopg2.connect(_url_of("postgres"))) as server:
        server.autocommit = True
        server.cursor().execute(f"CREATE DATABASE {name}")
        try:
            yield environment | {"DATABASE_URL": _url_of(name)}
        finally:
            server.cursor().execute(f"DROP DATABASE {name} WITH (FORCE)")


def site_environment(**more):
    """For a process of the product that shares this test's database and files. The test needs `transactional_db`."""
    return os.environ | {
        "DJANGO_SETTINGS_MODULE": "ftr_market.settings",
        "DATABASE_URL": _url_of(connection.settings_dict["NAME"]),
        "FTR_DATA_DIR": str(settings.DATA_DIR),
        "FTR_SECRET_KEY": settings.SECRET_KEY,
        "FTR_SITE_URL": "http://127.0.0.1",
        **more,
    }
