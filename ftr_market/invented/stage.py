"""Where the invented market runs: its clock, its agenda of steps, and what its people know."""

import gc
import heapq
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date, datetime
from itertools import count
from random import Random
from typing import Any, NamedTuple
from unittest import mock

from django.utils import timezone

from ftr_market.invented.cast import Cast, add_cast
from ftr_market.invented.facts import Fact
from ftr_market.invented.outlook import Outlook
from ftr_market.invented.world import World
from market.calendar import Calendar, trading_date
from market.errors import Refusal
from market.hooks import on_the_clock
from market.models import Job, User


class Step(NamedTuple):
    at: datetime
    order: int
    action: Callable[..., object]
    arguments: dict[str, Any]

    @property
    def name(self) -> str:
        return self.action.__name__.replace("_", " ")


@dataclass
class Stage:
    world: World
    cast: Cast
    outlook: Outlook
    random: Random
    now: datetime
    calendar: Calendar = field(default_factory=Calendar)
    journal: list[tuple[datetime, Fact]] = field(default_factory=list)
    tally: Counter[str] = field(default_factory=Counter)  # how often each kind of thing has happened
    withholding: set[str] = field(default_factory=set)  # who pays nothing for now
    banking_dates: set[date] = field(default_factory=set)
    _agenda: list[Step] = field(default_factory=list)
    _order: Iterator[int] = field(default_factory=count)

    @property
    def today(self) -> date:
        return trading_date(self.now)

    def by(self, actor: User | None) -> dict[str, Any]:
        """The two arguments that every operation takes."""
        return {"actor": actor, "now": self.now}

    def at(self, when: datetime, action: Callable[..., object], **arguments: Any) -> None:
        """Have `action(stage, **arguments)` done then, or next if that time has passed."""
        heapq.heappush(self._agenda, Step(max(when, self.now), next(self._order), action, arguments))

    def witness(self, *facts: Fact) -> None:
        self.journal += [(self.now, fact) for fact in facts]

    def tick(self) -> None:
        """What the market's own clock does, except that a failure is not swallowed."""
        for function in on_the_clock.functions:
            function(self.now)

    def play(self, *, until: datetime) -> Iterator[Step]:
        """Do each step that is due by `until`, and yield it once it is done."""
        while self._agenda and self._agenda[0].at <= until:
            step = heapq.heappop(self._agenda)
            self.now = step.at
            step.action(self, **step.arguments)
            yield step
        self.now = until


@contextmanager
def open_stage(world: World, *, start_at: datetime, password_hash: str = "") -> Iterator[Stage]:
    """Jobs read the time from Django, so until this ends Django reads it from the stage."""
    cast = add_cast(actor=None, now=start_at, password_hash=password_hash)
    stage = Stage(world, cast, Outlook(world, start_date=trading_date(start_at)), Random(world.seed), start_at)
    thresholds = gc.get_threshold()
    gc.set_threshold(100_000)  # looking for garbage as often as usual took a tenth of the time
    try:
        with mock.patch.object(timezone, "now", lambda: stage.now):
            yield stage
    finally:
        gc.set_threshold(*thresholds)


def finished(job: Job | None) -> None:
    """Jobs run at once here, so one that has not succeeded never will."""
    assert job
    job.refresh_from_db()
    if job.state != Job.State.SUCCEEDED:
        raise Refusal(f"The job '{job.title}' is {job.state}: {job.message}")
