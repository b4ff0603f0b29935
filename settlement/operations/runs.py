"""Settling a month: one person drafts it, and another issues it (clauses 14.36(3) and 14.44)."""

from datetime import date, datetime

from django.urls import reverse

from market import jobs
from market.audit import record
from market.errors import Refusal
from market.formats import format_month
from market.models import Job, User
from market.roles import Role
from market.transactions import operation
from settlement.models import Run
from settlement.operations.versions import put_into_effect, store_run
from settlement.queries.drafts import obstacles, work_out
from settlement.queries.runs import changes_since


@operation(Role.CLEARING_MANAGER)
def request_draft(*, actor: User, now: datetime, month: date) -> Job:
    """Have `draft_run` done in the background."""
    from settlement.tasks import draft_in_background

    if found := obstacles(month=month, now=now):
        raise Refusal("\n".join(found))
    title, url = f"Draft the settlement of {format_month(month)}", reverse("settle-month", args=[month])
    job = jobs.start_job(draft_in_background, actor=actor, now=now, title=title, url=url, month=month.isoformat())
    record(actor=actor, now=now, action="Asked for a settlement draft", subject=job)
    return job


@operation(Role.CLEARING_MANAGER)
def draft_run(*, actor: User, now: datetime, month: date) -> Run:
    """Draft the month's settlement or, once that is issued, a wash-up. Drafting the same again stores nothing."""
    draft = work_out(month=month, now=now)
    if draft.previous and not any(item.amount_cents for item in draft.items) and not any(changes_since(draft.previous)):
        raise Refusal(f"Nothing has changed since the {draft.previous}, so there is nothing to wash up.")
    fingerprint = draft.fingerprint()
    if same := Run.objects.filter(month=month, state=Run.State.DRAFT, fingerprint=fingerprint).first():
        return same
    run = store_run(actor=actor, now=now, draft=draft, fingerprint=fingerprint)
    record(actor=actor, now=now, action="Drafted a settlement run", subject=run, fingerprint=fingerprint)
    return run


@operation(Role.CLEARING_MANAGER)
def issue_run(*, actor: User, now: datetime, run: Run) -> Run:
    """What is issued is exactly what was inspected: the month is worked out again, and must come to the same."""
    _require_draft(run)
    if actor.pk == run.drafted_by_id:
        raise Refusal("You drafted this run, so someone else must issue it.")
    if work_out(month=run.month, now=now).fingerprint() != run.fingerprint:
        raise Refusal("Prices, holdings, the LCE or payments have changed since this was drafted. Draft it again.")
    put_into_effect(actor=actor, now=now, run=run)
    record(actor=actor, now=now, action="Issued a settlement run", subject=run, **published_figures(run))
    return run


@operation(Role.CLEARING_MANAGER)
def discard_run(*, actor: User, now: datetime, run: Run) -> None:
    _require_draft(run)
    run.state = Run.State.DISCARDED
    run.save()
    record(actor=actor, now=now, action="Discarded a settlement draft", subject=run)


def published_figures(run: Run) -> dict[str, int]:
    return {"available_cents": run.available_cents, "required_cents": run.required_cents}


def _require_draft(run: Run) -> None:
    if run.state != Run.State.DRAFT:
        raise Refusal(f"This run has already been {run.state}.")
