from datetime import date

from django.utils import timezone

from market.jobs import Run
from settlement.operations.runs import draft_run


def draft_in_background(run: Run, *, month: str) -> str:
    """The draft is one transaction: a worker that dies leaves nothing, and a repeat finds it already there."""
    assert run.job.requested_by
    run.progress(0.1, "Valuing the holdings.")
    draft = draft_run(actor=run.job.requested_by, now=timezone.now(), month=date.fromisoformat(month))
    return f"The {draft} is ready to inspect. Someone other than {draft.drafted_by} issues it."
