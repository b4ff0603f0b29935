"""What the two kinds of study share."""

from collections.abc import Callable
from datetime import datetime
from typing import Any, cast

from django.urls import reverse
from django.utils import timezone

from auctions.clearing.case import Case
from auctions.clearing.result import Result
from auctions.clearing.watch import SolverFailure
from auctions.models import Auction
from hedging.models import Study
from market.audit import record
from market.errors import Refusal
from market.jobs import Run, start_job
from market.models import Job, User
from market.roles import Role
from market.transactions import operation, step

Findings = dict[str, Any]


@step
def start(handler: Callable[..., str], *, actor: User, now: datetime, title: str, **arguments: Any) -> Job:
    job = start_job(handler, actor=actor, now=now, title=title, url=reverse("studies"), **arguments)
    record(actor=actor, now=now, action="Started a study", subject=job)
    return job


def clear_for_study(case: Case, *, auction: Auction, on_progress: Callable[[float], object]) -> Result:
    from auctions.clearing.clear import clear  # it loads scipy

    rules = auction.terms.auction_rules
    try:
        return clear(
            case,
            solver=rules.solver.value,
            time_limit_s=rules.time_limit_seconds,
            progress=lambda progress: on_progress(progress.fraction),
        )
    except SolverFailure as failure:  # the lines after the first quote bids
        raise Refusal(str(failure).splitlines()[0]) from None


def finish(run: Run, *, kind: str, auction: Auction, work: Callable[[], Findings]) -> str:
    """A job that is run again finds its study already stored."""
    if not (study := Study.objects.filter(job=run.job).first()):
        findings = work()
        run.log("Storing the findings")
        study = _store(
            actor=cast(User, run.job.requested_by),
            now=timezone.now(),
            job=run.job,
            kind=kind,
            auction=auction,
            findings=findings,
        )
    run.row.update(url=study.get_absolute_url())
    return "The study is finished. Nothing in the market has changed."


@operation(Role.FTR_MANAGER)
def _store(*, actor: User, now: datetime, job: Job, kind: str, auction: Auction, findings: Findings) -> Study:
    study = Study.objects.create(
        kind=kind, title=job.title[:200], auction=auction, job=job, requested_by=actor, at=now, findings=findings
    )
    record(actor=actor, now=now, action="Finished a study", subject=study)
    return study
