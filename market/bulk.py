"""Making and storing many new records while the market's lock is held."""

from collections.abc import Callable, Sequence
from functools import cache, partial
from itertools import chain
from operator import attrgetter
from typing import Any, TypeVar

from django.db import DEFAULT_DB_ALIAS, connection, connections, models

ROWS_IN_ARRAYS = 10_000
TEXT_FIELDS = (models.CharField, models.TextField)
PLAIN_FIELDS = (*TEXT_FIELDS, models.IntegerField, models.BooleanField, models.ForeignKey)

Record = TypeVar("Record", bound=models.Model)


def new(model: type[Record], **values: Any) -> Record:
    """`model(**values)` in half the time. A relation is given by its id, and no default may be a function."""
    return model(*(_defaults(model) | values).values())


def insert_all(records: Sequence[models.Model]) -> None:
    """Several times as fast as `bulk_create`, which prepares every value anew.

    The records are of one model, and their values are hashable. An id that the database makes is not read back.
    """
    if not records:
        return
    meta, quote = records[0]._meta, connection.ops.quote_name
    fields = [field for field in meta.concrete_fields if field is not meta.auto_field]
    insert = f"INSERT INTO {quote(meta.db_table)} ({', '.join(quote(str(field.column)) for field in fields)})"
    is_postgres = connection.vendor == "postgresql"
    size = ROWS_IN_ARRAYS if is_postgres else (connection.features.max_query_params or 999) // len(fields)
    readers = [_reader(field) for field in fields]
    with connection.cursor() as cursor:
        for start in range(0, len(records), size):
            batch = records[start : start + size]
            columns = [read(batch) for read in readers]
            source, parameters = _as_arrays(fields, columns) if is_postgres else _as_rows(columns)
            cursor.execute(f"{insert} {source}", parameters)
    for record in records:
        record._state.adding, record._state.db = False, DEFAULT_DB_ALIAS


@cache
def _defaults(model: type[models.Model]) -> dict[str, Any]:
    return {field.attname: field.get_default() for field in model._meta.concrete_fields}


def _reader(field: models.Field) -> Callable[[Sequence[models.Model]], list[Any]]:
    read = attrgetter(field.attname)
    if isinstance(field, PLAIN_FIELDS):
        return lambda records: list(map(read, records))
    prepare = cache(partial(field.get_db_prep_save, connection=connections[DEFAULT_DB_ALIAS]))
    return lambda records: list(map(prepare, map(read, records)))


def _as_rows(columns: list[list[Any]]) -> tuple[str, list[Any]]:
    row = f"({', '.join(['%s'] * len(columns))})"
    return f"VALUES {', '.join([row] * len(columns[0]))}", list(chain.from_iterable(zip(*columns, strict=True)))


def _as_arrays(fields: Sequence[models.Field], columns: list[list[Any]]) -> tuple[str, list[Any]]:
    """PostgreSQL reads an array for each column much faster than it plans a row of values for each record."""
    # A cast to varchar(n) would cut long text short, where storing it is refused.
    types = ["text" if isinstance(field, TEXT_FIELDS) else field.cast_db_type(connection) for field in fields]
    arrays = ["{" + ",".join(map(cache(_array_element), column)) + "}" for column in columns]
    return f"SELECT * FROM unnest({', '.join(f'%s::{name}[]' for name in types)})", arrays


def _array_element(value: object) -> str:
    return "NULL" if value is None else '"' + str(value).replace("\\", "\\\\").replace('"', '\\"') + '"'
