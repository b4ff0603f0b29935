"""For auditing again and again, as the simulation does: a record that never changes need be worked through once."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

from django.db.models import Max, Model, QuerySet

Record = TypeVar("Record", bound=Model)
Bookmarks = dict[type[Model], int]

_bookmarks: ContextVar[Bookmarks | None] = ContextVar("bookmarks", default=None)


def unchecked(records: QuerySet[Record]) -> QuerySet[Record]:
    """All of them, as `ftr audit` sees it. Within `resuming`, only those made since the last time."""
    if (bookmarks := _bookmarks.get()) is None:
        return records
    last = bookmarks.get(records.model, 0)
    records = records.filter(pk__gt=last)
    bookmarks[records.model] = records.aggregate(last=Max("pk", default=last))["last"]
    return records


@contextmanager
def resuming(bookmarks: Bookmarks) -> Iterator[None]:
    """Each invariant needs `bookmarks` of its own, empty at first."""
    token = _bookmarks.set(bookmarks)
    try:
        yield
    finally:
        _bookmarks.reset(token)
