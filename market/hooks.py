"""Where each app adds to the home pages (`duties.py`), `ftr audit` (`invariants.py`) and the clock (`tasks.py`)."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import datetime
from typing import TYPE_CHECKING, Generic, TypeVar

if TYPE_CHECKING:
    from market.models import User

Function = TypeVar("Function")


class Hook(Generic[Function]):
    """A list of functions. Use it as a decorator to add one."""

    def __init__(self) -> None:
        self.functions: list[Function] = []

    def __call__(self, function: Function) -> Function:
        self.functions.append(function)
        return function


@dataclass(frozen=True)
class Duty:
    """Something that is due from a user."""

    title: str
    url: str
    due_at: datetime | None = None
    note: str = ""


# Given a user and the time, yields what is due from them.
duties: Hook[Callable[["User", datetime], Iterable[Duty]]] = Hook()

# Yields a sentence for each breach. The first line of its docstring says what holds.
invariant: Hook[Callable[[], Iterable[str]]] = Hook()

# Called with the time about once a minute. It does whatever has fallen due, however late, and nothing twice.
on_the_clock: Hook[Callable[[datetime], None]] = Hook()
