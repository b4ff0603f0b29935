from collections.abc import Iterator

from lce.calculation.periods import sum_cents
from lce.models import Advice, Run
from lce.queries.months import amount_to_advise
from market.calendar import days, month_start, periods_in_day
from market.hooks import invariant
from market.rechecks import unchecked


@invariant
def runs_add_up() -> Iterator[str]:
    """Each LCE run's amounts are the sums of its trading periods, and one with no gaps has every period once."""
    for run in unchecked(Run.objects.exclude(finished_at=None)):
        periods = [period for result in run.days.all() for period in result.periods]
        if any(getattr(run, f"{name}_cents") != cents for name, cents in sum_cents(periods).items()):
            yield f"{run} is not the sum of its trading periods."
        dates = days(run.month, month_start(run.month, 1))
        expected = [(day, number) for day in dates for number in range(1, periods_in_day(day) + 1)]
        if not run.gaps and sorted((period.trading_date, period.trading_period) for period in periods) != expected:
            yield f"{run} lists no gaps, but does not have every trading period once."


@invariant
def advice_matches_its_run() -> Iterator[str]:
    """Each LCE advice is the amount of a complete run of its month, or says where its amount came from."""
    for advice in Advice.objects.select_related("run"):
        run = advice.run
        if run is None:
            if not advice.reason:
                yield f"The {advice} has no run, and does not say where its amount came from."
        elif run.month != advice.month or run.gaps or run.finished_at is None:
            yield f"The {advice} does not rest on a complete run of that month."
        elif advice.amount_cents != amount_to_advise(run, basis=advice.basis):
            yield f"The {advice} is not the amount of its run."
