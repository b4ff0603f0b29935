"""A document's values, and the differences between two versions, in plain words."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import time
from decimal import Decimal
from enum import Enum

from plan.documents.parts import Row, Section


@dataclass(frozen=True)
class Change:
    part: str
    words: str


def title_of(model: type[Section], name: str) -> str:
    return model.model_fields[name].title or name.replace("_", " ").capitalize()


def in_words(value: object) -> str:
    """
    >>> [in_words(value) for value in (Decimal("1200.50"), time(16, 30), True, ())]
    ['1,200.5', '16:30', 'Yes', 'None']
    """
    match value:
        case bool():
            return "Yes" if value else "No"
        case Enum():
            return getattr(value, "label", "") or value.value.replace("_", " ").capitalize()
        case int() | Decimal():
            return f"{Decimal(value).normalize():,f}"
        case time():
            return f"{value:%H:%M}"
        case tuple():
            return " and ".join(sorted(map(in_words, value))).capitalize() or "None"
    return str(value)


def changes_between(old: Section, new: Section) -> list[Change]:
    """
    >>> from plan.terms import Terms
    >>> changes_between(Terms(), Terms().changed(capacity={"outage_allowance_percent": "12.5"}))[0].words
    '“Outage allowance (%)” changes from 10 to 12.5.'
    """
    changes = []
    for name, after in new:
        before = getattr(old, name)
        sentences = _values(before, after) if isinstance(after, Section) else _rows(before, after)
        changes += [Change(title_of(type(new), name), words) for words in sentences]
    return changes


def _values(old: Section, new: Section) -> Iterator[str]:
    for name, value in new:
        if (before := in_words(getattr(old, name))) != (after := in_words(value)):
            quote = "“{}”" if isinstance(value, str | tuple) else "{}"
            yield f"“{title_of(type(new), name)}” changes from {quote.format(before)} to {quote.format(after)}."


def _rows(old: tuple[Row, ...], new: tuple[Row, ...]) -> Iterator[str]:
    before, after = {row.key: row for row in old}, {row.key: row for row in new}
    for key, row in after.items():
        if key in before:
            yield from (f"{row.caption}: {words}" for words in _values(before[key], row))
        else:
            rest = [
                f"{title_of(type(row), name)}: {in_words(value)}." for name, value in row if name not in row.key_fields
            ]
            yield " ".join([f"{row.caption} is added.", *rest])
    yield from (f"{row.caption} is removed." for key, row in before.items() if key not in after)
