"""Job handlers. Each imports its work when it runs: scipy, HiGHS and Arrow would slow every start of the site."""

from datetime import date

from django.utils import timezone

from lce import models
from lce.operations.results import finish_run
from lce.queries.days import RunDays
from market.formats import format_day
from market.jobs import Part, Run
from market.money import format_dollars


def find_patterns(run: Run, *, grid_id: int, month: str, tolerance: float) -> str:
    from lce.tasks import patterns

    return patterns.find(run, models.NormalGrid.objects.get(pk=grid_id), date.fromisoformat(month), tolerance)


def measure_patterns(run: Run, *, pattern_set_id: int) -> str:
    from lce.tasks import patterns

    return patterns.measure(run, models.PatternSet.objects.get(pk=pattern_set_id))


def check_upload(run: Run, *, stored_ids: list[int]) -> str:
    from lce.tasks import uploads

    return uploads.check(run, stored_ids)


def calculate_month(run: Run, *, run_id: int) -> str:
    """Fans out over the days that are still to do, and starts again when they are done, until there are none."""
    month = models.Run.objects.get(pk=run_id)
    days = RunDays(month)
    run.wait_for(
        [
            Part(
                calculate_day,
                format_day(work.trading_date) + (", with an earlier day's shift factors" if work.lender else ""),
                {
                    "run_id": run_id,
                    "key": work.key,
                    "file_ids": [file.pk for file in work.files],
                    "lender_id": work.lender and work.lender.pk,
                },
            )
            for work in days.to_do.values()
        ]
    )
    finish_run(actor=None, now=timezone.now(), run=month, days=days)
    reused = sum(result.calculated_for_id != run_id for result in days.results.values())
    counts = f"Days calculated: {len(days.results) - reused}; unchanged since an earlier run: {reused}."
    warning = " Some trading periods are missing or faulty, so it cannot be advised." if month.gaps else ""
    return f"Schedule 14.6 gives {format_dollars(month.total_cents or 0)}. {counts}{warning}"


def calculate_day(run: Run, *, run_id: int, key: str, file_ids: list[int], lender_id: int | None) -> str:
    from lce.tasks import days

    return days.calculate(
        models.Run.objects.get(pk=run_id),
        key=key,
        files=list(models.DayFile.objects.filter(pk__in=file_ids).select_related("file__stored", "rows")),
        lender=models.DayResult.objects.get(pk=lender_id) if lender_id else None,
    )
