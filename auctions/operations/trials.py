"""Clearing an uploaded case for study. It touches no holding, bid or security."""

from datetime import datetime

from django.urls import reverse
from django.utils import timezone

from auctions.clearing.watch import Progress, SolverFailure
from auctions.models import TrialCase
from auctions.operations.common import requester_of
from auctions.operations.solved import Packed, pack, store_packed
from auctions.queries.bids import OVERSEERS
from market.audit import record
from market.errors import Refusal
from market.files import read_file, store_file
from market.jobs import Run, start_job
from market.models import Job, StoredFile, User
from market.tables import Source
from market.transactions import operation

TIME_LIMIT_SECONDS = 3600


@operation(*OVERSEERS)
def start_trial(*, actor: User, now: datetime, title: str, case: Source, solver: str) -> Job:
    """`case` is from `pack_case`."""
    arguments = {"name": title, "file_id": store_file(case).pk, "solver": solver}
    job = start_job(trial_job, actor=actor, now=now, title=f"Trial: {title}", url=reverse("trials"), **arguments)
    record(actor=actor, now=now, action="Started a trial clearing", subject=job)
    return job


def trial_job(run: Run, *, name: str, file_id: int, solver: str) -> str:
    from auctions.cases import read_case
    from auctions.clearing.clear import clear

    def report(progress: Progress) -> None:
        run.progress(progress.fraction, progress.message)

    if not (trial := TrialCase.objects.filter(job=run.job).first()):
        case = read_case([read_file(StoredFile.objects.get(pk=file_id))])
        try:
            result = clear(case, solver=solver, time_limit_s=TIME_LIMIT_SECONDS, progress=report)
        except SolverFailure as failure:  # the lines after the first quote bids
            raise Refusal(str(failure).splitlines()[0]) from None
        packed = pack(case, result)
        run.log("Storing the result")
        trial = _store(actor=requester_of(run), now=timezone.now(), job=run.job, title=name, packed=packed)
    run.row.update(url=trial.get_absolute_url())
    return "The case is cleared, and the result is verified."


@operation(*OVERSEERS)
def _store(*, actor: User, now: datetime, job: Job, title: str, packed: Packed) -> TrialCase:
    trial = TrialCase.objects.create(title=title, job=job, requested_by=actor, at=now, **store_packed(packed))
    record(actor=actor, now=now, action="Cleared a trial case", subject=trial)
    return trial
