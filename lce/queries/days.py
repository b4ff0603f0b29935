"""Which days of a run are already calculated, and which are still to do.

A day's result is stored under a hash of all that it depends on. So a run that starts again counts nothing twice, and
a new run repeats only the days whose files have changed or that borrow a matrix which has.
"""

import hashlib
import json
from dataclasses import dataclass
from datetime import date

from django.db.models import QuerySet

from lce.models import DayFile, DayResult, Run
from market import calendar

METHOD = 1  # raise it whenever a change to `lce.calculation` or the readers changes any result


@dataclass(frozen=True)
class DayWork:
    trading_date: date
    key: str
    files: list[DayFile]
    lender: DayResult | None  # the day whose last matrix it borrows


def files_in_use(start_date: date, end_date: date) -> QuerySet[DayFile]:
    in_use = DayFile.objects.filter(withdrawn_at=None, trading_date__gte=start_date, trading_date__lt=end_date)
    return in_use.select_related("file__stored", "rows")


def refused_key(key: str, run: Run) -> str:
    """A refusal is kept for one run only: its cause may be the worker's, such as a missing GDX library."""
    return f"{key}:{run.pk}"


class RunDays:
    """A run's days as the files now stand. `results` is final only when there is nothing `to_do`."""

    def __init__(self, run: Run) -> None:
        self._run, made = run, run.pattern_set
        self._method = _hash(METHOD, made.names, made.hubs, made.plan_hubs, made.injection_mw, run.full_block_mw)
        end_date = calendar.month_start(run.month, 1)
        self.dates = list(calendar.days(run.month, end_date))
        self.files: dict[date, list[DayFile]] = {day: [] for day in self.dates}
        for file in files_in_use(run.month, end_date):
            self.files[file.trading_date].append(file)
        self.to_do: dict[str, DayWork] = {}
        self.results = {day: result for day in self.dates if (result := self._final(day))}

    def _final(self, day: date) -> DayResult | None:
        alone = self._result(day, lender=None)
        if alone and alone.needs_matrix and (lender := self._lender(day)):
            return self._result(day, lender=lender)
        return alone

    def _lender(self, day: date) -> DayResult | None:
        """Clause 6(3)(e), across midnight and month ends. A missing period ends the search: it may hide a matrix."""
        while (result := self._result(day := day - calendar.DAY, lender=None)) and result.runs_to_midnight:
            if result.matrix:
                return result
        return None

    def _result(self, day: date, *, lender: DayResult | None) -> DayResult | None:
        if day not in self.files:
            self.files[day] = list(files_in_use(day, day + calendar.DAY))
        if not (files := self.files[day]):
            return None
        borrowed = lender and lender.matrix and lender.matrix.sha256
        key = _hash(self._method, str(day), sorted(file.digest for file in files), borrowed)
        result = DayResult.objects.filter(key__in=[key, refused_key(key, self._run)]).order_by("id").first()
        if result is None:
            self.to_do[key] = DayWork(day, key, files, lender)
        return result


def _hash(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()
