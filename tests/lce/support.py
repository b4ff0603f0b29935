"""Advice and runs in one call, for any app's tests."""

from functools import cache

from lce.formats.open_writer import schedule_files
from lce.models import Advice, DayResult, PatternSet, Run
from lce.operations import months, patterns
from market.calendar import days, instant, month_start, periods_in_day
from market.tables import Source
from tests.lce import cases


def make_advice(user, month, cents, total_cents=None):
    """Advice of `cents` out of a whole rental of `total_cents`, all earned in the month's first period."""
    total_cents, at = cents if total_cents is None else total_cents, instant(month_start(month, 1))
    pattern_set = PatternSet.objects.create(
        month=month, plan_hubs={}, hubs=[], names=[], injection_mw=[], created_at=at
    )
    amounts = dict.fromkeys(["ac_lines_cents", "constraints_cents", "loss_blocks_cents"], 0)
    amounts |= {"hvdc_cents": cents, "total_cents": cents, "whole_rental_cents": total_cents}
    number = Run.objects.filter(month=month).count() + 1
    run = Run.objects.create(
        month=month,
        number=number,
        pattern_set=pattern_set,
        full_block_mw=0,
        started_by=user,
        started_at=at,
        finished_at=at,
        **amounts,
    )
    figures = {
        day: [{"trading_period": n + 1} for n in range(periods_in_day(day))]
        for day in days(month, month_start(month, 1))
    }
    micros = {"hvdc": cents * 10_000, "ac_lines": 0, "constraints": 0, "loss_blocks": 0}
    figures[month][0] |= {"micros": micros, "rental_micros": total_cents * 10_000}
    results = [
        DayResult(key=f"{run.pk} {day}", trading_date=day, calculated_for=run, figures=each)
        for day, each in figures.items()
    ]
    run.days.set(DayResult.objects.bulk_create(results))
    return Advice.objects.create(
        month=month, run=run, basis="schedule", amount_cents=cents, due_at=at, advised_by=user, advised_at=at
    )


def sources(files):
    return [Source(name, content) for name, content in files.items()]


@cache
def month_files(month):
    """The sample market of `tests.lce.cases`, with each table holding the whole month."""
    return schedule_files(each for day in days(month, month_start(month, 1)) for each in cases.sample_day(day))


def adopt_sample_patterns(manager, now, month):
    added = patterns.add_patterns(actor=manager, now=now, month=month, patterns=cases.PATTERNS)
    patterns.adopt_patterns(actor=manager, now=now, pattern_set=added, month=month)
    return added


def upload(manager, now, files):
    job = months.upload_files(actor=manager, now=now, files=sources(files))
    job.refresh_from_db()
    return job


def run_month(manager, now, month):
    return Run.objects.get(pk=months.start_run(actor=manager, now=now, month=month).pk)


def calculated(run):
    return sorted(str(result.trading_date) for result in run.days.filter(calculated_for=run))


def post(client, path, **data):
    return client.post(path, data, follow=True).content.decode()
