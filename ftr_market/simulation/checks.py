"""Running every check after every step, without repeating one whose answer cannot have changed."""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import lru_cache
from typing import Any

from django.db import connection

from market.rechecks import Bookmarks, resuming

Check = Callable[[], Iterable[str]]


class Checks:
    """A check depends only on the tables that it reads. So one that has passed holds until one is written."""

    def __init__(self, checks: Iterable[Check]) -> None:
        self._reads: dict[Check, set[str] | None] = dict.fromkeys(checks)  # None while it has to be run
        self._bookmarks: dict[Check, Bookmarks] = {check: {} for check in self._reads}

    def watching(self) -> AbstractContextManager[None]:
        return _listening(self._note_write)

    def forget(self, checks: Iterable[Check]) -> None:
        """Have these run next time, for what they read outside the database has changed."""
        self._reads |= dict.fromkeys(checks)

    def breaches(self) -> list[str]:
        found = []
        for check in [check for check, tables in self._reads.items() if tables is None]:
            statements: list[str] = []
            with _listening(statements.append), resuming(self._bookmarks[check]):
                breaches = list(check())
            self._reads[check] = None if breaches else set().union(*map(_tables, statements))
            found += breaches
        return found

    def breaches_afresh(self) -> list[str]:
        """Every check on every record, exactly as `ftr audit` runs them."""
        return [breach for check in self._reads for breach in check()]

    def _note_write(self, sql: str) -> None:
        if written := re.match(r'\s*(?:INSERT(?: OR \w+)? INTO|UPDATE|DELETE FROM)\s+"?(\w+)', sql, re.IGNORECASE):
            for check, tables in self._reads.items():
                if tables and written[1] in tables:
                    self._reads[check] = None


@contextmanager
def _listening(listener: Callable[[str], object]) -> Iterator[None]:
    def wrapper(execute: Callable[..., Any], sql: str, *rest: Any) -> Any:
        listener(sql)
        return execute(sql, *rest)

    with connection.execute_wrapper(wrapper):
        yield


@lru_cache(maxsize=1000)
def _tables(sql: str) -> frozenset[str]:
    """
    >>> sorted(_tables('SELECT 1 FROM "a" INNER JOIN "b" ON (1) WHERE EXISTS(SELECT 1 FROM c U0)'))
    ['a', 'b', 'c']
    """
    return frozenset(re.findall(r'(?:FROM|JOIN)\s+"?(\w+)', sql, re.IGNORECASE))
