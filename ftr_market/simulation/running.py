"""Playing a simulation, and checking the market after each step."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import date
from functools import partial

from django.db.models import F, Q

from ftr_market.invented.stage import open_stage
from ftr_market.invented.world import World
from ftr_market.simulation import script
from ftr_market.simulation.checks import Checks
from ftr_market.simulation.comparison import balance_differences, holding_differences
from ftr_market.simulation.model import Books
from lce.queries import total_cents
from market.calendar import month_start
from market.errors import Refusal
from market.formats import format_instant, format_month
from market.hooks import invariant
from market.models import Job
from market.money import format_dollars
from market.rechecks import unchecked
from prudential.models import Statement
from settlement.models import Run

SCALED = Q(state=Run.State.ISSUED, available_cents__lt=F("required_cents"))
RENTAL_TOLERANCE_CENTS = 100  # flows are written to five decimal places


@dataclass
class Outcome:
    months: list[date]
    books: Books = field(default_factory=Books)
    tally: Counter[str] = field(default_factory=Counter)
    step_count: int = 0
    breaches: list[str] = field(default_factory=list)


def simulate(
    *, seed: int, month_count: int, is_ideal: bool = False, progress: Callable[[str], object] = str
) -> Outcome:
    """On an empty database, with tasks running inline. It stops at the first step that leaves a breach."""
    months = script.billing_months(seed=seed, count=month_count)
    outcome, world = Outcome(months), World(seed, is_lossless=is_ideal)
    books = outcome.books
    compared = [partial(holding_differences, books), partial(balance_differences, books)]
    checks = Checks([*invariant.functions, _failed_jobs, *compared, *[partial(_funding_faults, books)] * is_ideal])
    with open_stage(world, start_at=script.start_of(months)) as stage, checks.watching():
        outcome.tally, month = stage.tally, None
        script.write_script(stage, months=months, is_ideal=is_ideal)
        try:
            for step in stage.play(until=script.end_of(months)):
                outcome.step_count += 1
                if month != (month := month_start(stage.today)):
                    progress(format_month(month))
                if stage.journal:
                    checks.forget(compared)
                while stage.journal:
                    at, fact = stage.journal.pop(0)
                    books.learn(fact, now=at)
                if breaches := checks.breaches():
                    outcome.breaches = [f"After '{step.name}' at {format_instant(step.at)}:", *breaches]
                    return outcome
        except Refusal as refusal:
            outcome.breaches = [f"The market refused a step at {format_instant(stage.now)}: {refusal}"]
            return outcome
        outcome.breaches = [*checks.breaches_afresh(), *_rental_faults(world, months)]
    outcome.tally["daily prudential runs"] = Statement.objects.values("price_date").distinct().count()
    outcome.tally["rescalings"] = Run.objects.filter(kind=Run.Kind.RESCALING).count()
    outcome.tally["top-ups"] = Run.objects.filter(kind=Run.Kind.TOP_UP).count()
    outcome.tally["months scaled"] = Run.objects.filter(SCALED).values("month").distinct().count()
    return outcome


def _failed_jobs() -> Iterator[str]:
    for job in unchecked(Job.objects.all()).exclude(state=Job.State.SUCCEEDED, failures=0):
        yield f"The job '{job.title}' did not succeed at its first attempt: {job.message}"


def _funding_faults(books: Books) -> Iterator[str]:
    """On an unchanged, lossless grid, the rental alone pays every set of FTRs that the grid can carry."""
    for run in Run.objects.filter(SCALED):
        yield f"The {run} is scaled, though its FTRs are feasible."
    for month, settled in books.months.items():
        if (over := settled.hedge_value_cents - settled.given.total_lce_cents) > 0:
            yield f"The hedge values of {format_month(month)} are {format_dollars(over)} more than its rental."


def _rental_faults(world: World, months: list[date]) -> Iterator[str]:
    for month in months:
        if (
            abs((total_cents(month=month) or 0) - world.rental_cents(month, month_start(month, 1)))
            > RENTAL_TOLERANCE_CENTS
        ):
            yield f"The rental of {format_month(month)} is not what loads paid less what generators got."
