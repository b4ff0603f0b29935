"""What keeps a series from being complete, put so that someone can go and fetch it."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from enum import StrEnum

import numpy as np
from numpy.typing import NDArray

from grid.prices.series import Timeline
from market.calendar import periods_in_day
from market.errors import PROBLEMS_IN_MESSAGE, Refusal

SPANS_IN_MESSAGE = 12


class GapKind(StrEnum):
    MISSING = "missing"
    INTERIM = "interim"
    CONFLICTING = "conflicting"


@dataclass(frozen=True)
class Span:
    """Consecutive trading periods, from the first to the last inclusive."""

    first: tuple[date, int]
    last: tuple[date, int]

    def __str__(self) -> str:
        """
        >>> print(Span((date(2026, 1, 30), 1), (date(2026, 1, 31), 48)))
        2026-01-30 to 2026-01-31
        >>> print(Span((date(2026, 1, 30), 7), (date(2026, 1, 30), 9)))
        2026-01-30 periods 7 to 9
        """
        (first_day, first_period), (last_day, last_period) = self.first, self.last
        if first_period == 1 and last_period == periods_in_day(last_day):
            return f"{first_day}" if first_day == last_day else f"{first_day} to {last_day}"
        if self.first == self.last:
            return f"{first_day} period {first_period}"
        if first_day == last_day:
            return f"{first_day} periods {first_period} to {last_period}"
        return f"{first_day} period {first_period} to {last_day} period {last_period}"


@dataclass(frozen=True)
class Gap:
    """The periods in which each of `nodes` lacks a usable price for one reason."""

    kind: GapKind
    nodes: tuple[str, ...]
    spans: tuple[Span, ...]
    example: str = ""

    def __str__(self) -> str:
        state = "interim, not final," if self.kind is GapKind.INTERIM else self.kind.value
        example = f" ({self.example})" if self.example else ""
        return f"Prices are {state} for {listed(self.spans)} at {listed(self.nodes)}{example}."


class IncompletePrices(Refusal):
    def __init__(self, gaps: Iterable[Gap]) -> None:
        self.gaps = tuple(gaps)
        lines = [str(gap) for gap in self.gaps[:PROBLEMS_IN_MESSAGE]]
        if (more := len(self.gaps) - PROBLEMS_IN_MESSAGE) > 0:
            lines.append(f"and {more:,} more")
        super().__init__("\n".join(lines))

    def __reduce__(self) -> tuple[type["IncompletePrices"], tuple[tuple[Gap, ...]]]:
        return type(self), (self.gaps,)


def spans_where(timeline: Timeline, mask: NDArray[np.bool_]) -> tuple[Span, ...]:
    def slot(position: int) -> tuple[date, int]:
        return date.fromordinal(int(timeline.day[position])), int(timeline.period[position])

    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return tuple(Span(slot(start), slot(end - 1)) for start, end in zip(edges[::2], edges[1::2], strict=True))


def group_spans(
    timeline: Timeline, masks: Iterable[tuple[str, NDArray[np.bool_]]]
) -> Iterator[tuple[tuple[str, ...], tuple[Span, ...]]]:
    """Nodes that lack the very same periods are named together."""
    groups: dict[bytes, list[str]] = {}
    for node, mask in masks:
        if mask.any():
            groups.setdefault(mask.tobytes(), []).append(node)
    for key, nodes in groups.items():
        yield tuple(nodes), spans_where(timeline, np.frombuffer(key, np.bool_))


def listed(items: Sequence[object]) -> str:
    more = len(items) - SPANS_IN_MESSAGE
    return ", ".join(map(str, items[:SPANS_IN_MESSAGE])) + (f" and {more:,} more" if more > 0 else "")
