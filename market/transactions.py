"""Operations: each change of state is one function, one transaction and one audit entry.

Every operation takes the one market lock first. The audit chain has to be written in order anyway, and with one lock
no two operations can race or deadlock. So slow work (reading files, solving) is done before the operation, not in it.
"""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from django.db import connection, models, transaction

from market.errors import Forbidden
from market.models import User
from market.roles import Role

MARKET_LOCK = 0x465452  # "FTR"

logger = logging.getLogger(__name__)
Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


@dataclass
class _Work:
    """What the running operation has written."""

    changed: bool = False
    audited: bool = False

    def watch(self, execute: Callable[..., Any], sql: str, *rest: Any) -> Any:
        result = execute(sql, *rest)
        if sql.startswith('INSERT INTO "market_auditentry"'):
            self.audited = True
        elif sql.startswith("INSERT") or (sql.startswith(("UPDATE", "DELETE")) and rest[-1]["cursor"].rowcount):
            self.changed = True
        return result


@dataclass
class _Transaction:
    callbacks: list[Callable[[], object]] = field(default_factory=list)
    work: _Work | None = None


_current: ContextVar[_Transaction | None] = ContextVar("transaction", default=None)


def operation(*roles: Role) -> Callable[[Callable[Arguments, Result]], Callable[Arguments, Result]]:
    """Make a function with the keyword arguments `actor` and `now` an operation that those roles may perform.

    Records passed to it are read afresh once the lock is held. If it changes anything without calling
    `market.audit.record`, it is undone. An `actor` of None is the market itself, and needs `Role.SYSTEM`.
    """

    def decorate(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
        @wraps(function)
        def perform(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
            with atomic() as current:
                take_market_lock()
                for value in kwargs.values():
                    if isinstance(value, models.Model) and not value._state.adding:
                        value.refresh_from_db()
                _require(kwargs["actor"], roles)
                outer, current.work = current.work, (work := _Work())
                try:
                    with connection.execute_wrapper(work.watch):
                        result = function(*args, **kwargs)
                finally:
                    current.work = outer
                if work.changed and not work.audited:
                    raise RuntimeError(f"{function.__name__} changed the market without an audit entry.")
                return result

        perform.roles = roles  # type: ignore[attr-defined]
        return perform

    return decorate


def step(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Mark a write that is only ever part of some operation, whose transaction, lock and audit entry it shares."""

    @wraps(function)
    def perform(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        current = _current.get()
        if current is None or current.work is None:
            raise RuntimeError(f"{function.__name__} must be called from an operation.")
        return function(*args, **kwargs)

    return perform


@contextmanager
def atomic() -> Iterator[_Transaction]:
    """A transaction, or a savepoint inside one, that runs `after_commit` callbacks when the outermost ends well."""
    outer = _current.get()
    current = _Transaction(work=outer.work if outer else None)
    token = _current.set(current)
    try:
        with transaction.atomic():
            yield current
    finally:
        _current.reset(token)
    for callback in current.callbacks:
        after_commit(callback)


@contextmanager
def snapshot() -> Iterator[None]:
    """Read the market as it stands at one instant, whatever is committed meanwhile."""
    is_outermost = not connection.in_atomic_block
    with transaction.atomic():
        if is_outermost and connection.vendor == "postgresql":
            with connection.cursor() as cursor:
                cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
        yield


def after_commit(callback: Callable[[], object]) -> None:
    """Run `callback` once the change is safe. Its failure is logged, and never reported as the change's."""
    if current := _current.get():
        current.callbacks.append(callback)
        return
    try:
        callback()
    except Exception:
        logger.exception("Work that follows a commit failed")


def take_market_lock() -> None:
    """Held until the transaction ends. SQLite needs nothing: its transactions begin with its one write lock."""
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_xact_lock(%s)", [MARKET_LOCK])


def is_market_busy() -> bool:
    """Whether anyone else holds the market lock or waits for it. SQLite cannot tell."""
    if connection.vendor != "postgresql":
        return False
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT 1 FROM pg_locks JOIN pg_database ON pg_database.oid = database "
            "WHERE datname = current_database() AND locktype = 'advisory' AND objid = %s AND pid <> pg_backend_pid()",
            [MARKET_LOCK],
        )
        return cursor.fetchone() is not None


def _require(actor: object, roles: tuple[Role, ...]) -> None:
    held = actor.roles if isinstance(actor, User) else {Role.PUBLIC, Role.SYSTEM}
    if held.isdisjoint(roles):
        raise Forbidden(f"This needs the role of {' or '.join(role.label for role in roles)}.")
