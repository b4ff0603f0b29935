"""The parts from which a document's terms are built. Forms, pages and the list of changes all follow from them.

The terms are a `Section` whose fields are sections, or tuples of `Row`. The fields of those are text, numbers, times,
booleans, `Choice`s or tuples of `Choice`. Give each a `title`, with its unit, and a `description` where it helps.
"""

from collections import Counter
from dataclasses import dataclass
from enum import StrEnum
from typing import ClassVar, Self

from pydantic import BaseModel, ConfigDict, field_validator
from pydantic_core import ErrorDetails


class Choice(StrEnum):
    """A choice with words for people.

    >>> class Tide(Choice):
    ...     HIGH = "high", "High water"
    >>> Tide("high").label
    'High water'
    """

    label: str

    def __new__(cls, value: str, label: str = "") -> Self:
        member = str.__new__(cls, value)
        member._value_ = value
        member.label = label
        return member


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", str_strip_whitespace=True, allow_inf_nan=False)

    @field_validator("*")
    @classmethod
    def _nothing_twice(cls, value: object) -> object:
        if isinstance(value, tuple):
            counts = Counter(item.key if isinstance(item, Row) else (item,) for item in value)
            if twice := next((key for key, count in counts.items() if count > 1), None):
                raise ValueError(f"{', '.join(map(str, twice))} is listed twice.")
        return value

    def changed(self, **changes: object) -> Self:
        """A validated copy. A dict given for a section changes only the fields that it names."""
        values = dict(self)
        for name, change in changes.items():
            old = values.get(name)
            values[name] = old.changed(**change) if isinstance(old, Section) and isinstance(change, dict) else change
        return self.model_validate(values)


class Row(Section):
    """A row of a table. Rows of two versions are the same row when their `key_fields` agree."""

    key_fields: ClassVar[tuple[str, ...]]

    @property
    def key(self) -> tuple[object, ...]:
        return tuple(getattr(self, name) for name in self.key_fields)

    @property
    def caption(self) -> str:
        """What the list of changes calls it."""
        return f"The row for {', '.join(getattr(value, 'label', str(value)) for value in self.key)}"


def explain(fault: ErrorDetails) -> str:
    """One of pydantic's faults as a sentence, after the place of the value."""
    place = ", ".join(f"row {part + 1}" if isinstance(part, int) else part.replace("_", " ") for part in fault["loc"])
    words = fault["msg"].removeprefix("Value error, ").rstrip(".") + "."
    return f"{place.capitalize()}: {words}" if place else words


@dataclass(frozen=True)
class Finding:
    """What a check says of a draft. An error stops it going further; a warning is shown to everyone who reads it."""

    message: str
    clause: str = ""
    is_error: bool = True

    def __str__(self) -> str:
        return f"{self.message} ({self.clause})" if self.clause else self.message
