"""Storing many new records while the market's lock is held."""

from collections.abc import Sequence
from functools import cache, partial
from itertools import chain
from operator import attrgetter

from django.db import DEFAULT_DB_ALIAS, connections, models

MOST_PARAMETERS = 20_000
PLAIN_FIELDS = (models.IntegerField, models.CharField, models.TextField, models.BooleanField, models.ForeignKey)


def insert_all(records: Sequence[models.Model]) -> None:
    """Several times as fast as `bulk_create`, which prepares every value anew.

    The records are of one model, and their values are hashable. An id that the database makes is not read back.
    """
    if not records:
        return
    connection, meta = connections[DEFAULT_DB_ALIAS], records[0]._meta
    fields = [field for field in meta.concrete_fields if field is not meta.auto_field]
    columns = []
    for field in fields:
        values = map(attrgetter(field.attname), records)
        prepare = cache(partial(field.get_db_prep_save, connection=connection))
        columns.append(values if isinstance(field, PLAIN_FIELDS) else map(prepare, values))
    rows = list(zip(*columns, strict=True))
    names = ", ".join(connection.ops.quote_name(str(field.column)) for field in fields)
    insert = f"INSERT INTO {connection.ops.quote_name(meta.db_table)} ({names}) VALUES "
    placeholders = f"({', '.join(['%s'] * len(fields))})"
    size = (connection.features.max_query_params or MOST_PARAMETERS) // len(fields)
    with connection.cursor() as cursor:
        for start in range(0, len(rows), size):
            batch = rows[start : start + size]
            cursor.execute(insert + ", ".join([placeholders] * len(batch)), list(chain.from_iterable(batch)))
    for record in records:
        record._state.adding, record._state.db = False, connection.alias
