"""What the jobs store. A job may run twice, so each of these does nothing the second time."""

from collections.abc import Mapping
from dataclasses import asdict
from datetime import date, datetime
from itertools import groupby
from typing import TYPE_CHECKING, Any

from lce.calculation.periods import sum_cents
from lce.models import DayResult, NormalGrid, PatternCheck, PatternSet, Run
from lce.queries.days import RunDays
from market.audit import record
from market.files import store_file
from market.models import Job
from market.roles import Role
from market.tables import Source
from market.transactions import operation

if TYPE_CHECKING:
    from lce.patterns.determine import Determination


@operation(Role.SYSTEM)
def store_patterns(
    *, actor: None, now: datetime, job: Job, grid: NormalGrid, month: date, found: "Determination"
) -> PatternSet:
    if stored := PatternSet.objects.filter(job=job).first():
        return stored
    stored = PatternSet.objects.create(
        month=month,
        normal_grid=grid,
        plan_hubs=found.balanced.hubs,
        hubs=list(found.balanced.hubs),
        names=found.balanced.names,
        injection_mw=found.balanced.injection_mw.tolist(),
        job=job,
        created_by=job.requested_by,
        created_at=now,
    )
    _add_check(stored, found)
    record(actor=actor, now=now, action="Found injection patterns", subject=stored)
    return stored


@operation(Role.SYSTEM)
def store_check(*, actor: None, now: datetime, pattern_set: PatternSet, found: "Determination") -> None:
    if not PatternCheck.objects.filter(pattern_set=pattern_set).exists():
        _add_check(pattern_set, found)
        record(actor=actor, now=now, action="Checked injection patterns", subject=pattern_set)


@operation(Role.SYSTEM)
def store_day(*, actor: None, now: datetime, key: str, files: Mapping[str, Source], **fields: Any) -> None:
    if not DayResult.objects.filter(key=key).exists():
        result = DayResult.objects.create(key=key, **fields, **{name: store_file(file) for name, file in files.items()})
        record(actor=actor, now=now, action="Calculated a day's LCE", subject=result, key=key)


@operation(Role.SYSTEM)
def finish_run(*, actor: None, now: datetime, run: Run, days: RunDays) -> None:
    """Clause 9(6). The sum is taken once, from the stored days, so no retry can add to it."""
    if run.finished_at:
        return
    for name, cents in sum_cents([period for result in days.results.values() for period in result.periods]).items():
        setattr(run, f"{name}_cents", cents)
    run.gaps, run.finished_at = _gaps(days), now
    run.save()
    run.days.set(days.results.values())
    run.inputs.set({file.file_id for files in days.files.values() for file in files})
    record(actor=actor, now=now, action="Finished an LCE run", subject=run, total_cents=run.total_cents)


def _add_check(pattern_set: PatternSet, found: "Determination") -> None:
    PatternCheck.objects.create(
        pattern_set=pattern_set,
        coverage=asdict(found.coverage),
        unbalanced_mw=found.unbalanced.injection_mw.tolist(),
        shortfalls=list(map(asdict, found.shortfalls)),
        constraints_left_out=found.constraints_left_out,
        overloads=found.overloads,
    )


def _gaps(days: RunDays) -> list[str]:
    gaps = []
    for has_files, stretch in groupby(days.dates, days.results.__contains__):
        first, *rest = dates = list(stretch)
        if has_files:
            gaps += [gap for day in dates for gap in days.results[day].gaps]
        else:
            gaps.append(f"{first}{f' to {rest[-1]}' if rest else ''}: no pricing files")
    return gaps
