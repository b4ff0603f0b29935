"""Progress, cancellation and the time limit of one clearing."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass

from market.errors import Refusal

SECONDS_BETWEEN_REPORTS = 0.5


class SolverFailure(Refusal):
    """No proved optimum was reached, so there is no result."""


class TimeLimit(SolverFailure):
    pass


@dataclass(frozen=True)
class Progress:
    """`fraction` runs from 0 to 1 and never falls. It is an estimate: the number of rounds is not known beforehand."""

    fraction: float
    message: str


class Watch:
    """Long loops call `tick` often. It raises when time is up, and passes on whatever `progress` raises."""

    def __init__(
        self,
        *,
        progress: Callable[[Progress], object] | None = None,
        time_limit_s: float | None = None,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._progress = progress
        self._clock = clock
        self._time_limit_s = math.inf if time_limit_s is None else time_limit_s
        self._started = clock()
        self._reported = -math.inf
        self._state = Progress(0, "Starting")

    def report(self, message: str, *, fraction: float = 0) -> None:
        self._state = Progress(max(fraction, self._state.fraction), message)
        self._reported = -math.inf
        self.tick()

    def tick(self) -> None:
        now = self._clock()
        if now - self._started >= self._time_limit_s:
            raise TimeLimit(f"The time limit of {self._time_limit_s:g} s passed before an optimum was proved.")
        if self._progress and now - self._reported >= SECONDS_BETWEEN_REPORTS:
            self._reported = now
            self._progress(self._state)
