"""An empty market for a benchmark: on SQLite, or on the PostgreSQL server that DATABASE_URL names."""

import logging
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import django
from django.db import connection


@contextmanager
def scratch_market() -> Iterator[Path]:
    """Start Django on a new database, and yield a scratch folder. Both are removed afterwards."""
    with tempfile.TemporaryDirectory() as folder:
        os.environ.update(
            DJANGO_SETTINGS_MODULE="ftr_market.settings",
            FTR_DATA_DIR=folder,
            FTR_SECRET_KEY=os.urandom(32).hex(),
            FTR_SITE_URL="http://localhost",
        )
        django.setup()
        logging.disable(logging.INFO)  # a line for each request
        is_sqlite = connection.vendor == "sqlite"
        connection.settings_dict["TEST"]["NAME"] = f"{folder}/db" if is_sqlite else f"ftr_benchmark_{os.getpid()}"
        own_name = connection.settings_dict["NAME"]
        connection.creation.create_test_db(verbosity=0, serialize=False)
        try:
            yield Path(folder)
        finally:
            connection.creation.destroy_test_db(own_name, verbosity=0)
