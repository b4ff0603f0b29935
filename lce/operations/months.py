"""A month's work: upload its pricing files, run it, and advise the clearing manager."""

from collections.abc import Sequence
from datetime import date, datetime

from django.urls import reverse

from lce import tasks
from lce.models import Advice, PricingFile, Run
from lce.queries.days import files_in_use
from lce.queries.months import advice_due_at, advice_for, amount_to_advise, why_not_advisable, why_not_enterable
from lce.queries.patterns import patterns_for
from market.audit import record
from market.calendar import month_start
from market.errors import Refusal
from market.files import store_file
from market.formats import format_month
from market.jobs import start_job
from market.models import Job, User
from market.money import Cents, format_dollars
from market.notices import notify
from market.roles import Role
from market.tables import Source
from market.transactions import operation
from plan.queries import terms_on


@operation(Role.FTR_MANAGER, Role.SYSTEM_OPERATOR)
def upload_files(*, actor: User, now: datetime, files: Sequence[Source]) -> Job:
    """Clause 14.73(2B). The job checks the files, and puts all of them to use or none."""
    stored = [store_file(source) for source in files]
    record(actor=actor, now=now, action="Uploaded pricing files", files=[[file.name, file.sha256] for file in stored])
    return start_job(
        tasks.check_upload,
        actor=actor,
        now=now,
        title=f"Check {len(stored):,} uploaded pricing file{'s' * (len(stored) != 1)}",
        url=reverse("lce-months"),
        stored_ids=[file.pk for file in stored],
    )


@operation(Role.FTR_MANAGER)
def withdraw_file(*, actor: User, now: datetime, file: PricingFile) -> None:
    """Runs that used the file keep it."""
    if not file.days.filter(withdrawn_at=None).update(withdrawn_at=now):
        raise Refusal("That file is no longer in use.")
    record(actor=actor, now=now, action="Withdrew a pricing file", subject=file)


@operation(Role.FTR_MANAGER)
def start_run(*, actor: User, now: datetime, month: date) -> Run:
    name, runs = format_month(month), Run.objects.filter(month=month)
    if (pattern_set := patterns_for(month)) is None:
        raise Refusal(f"No injection patterns are adopted for {name}. Compute or upload a set, and adopt it.")
    if not files_in_use(month, month_start(month, 1)).exists():
        raise Refusal(f"There are no pricing files for {name}. Upload them first.")
    if runs.filter(finished_at=None, job__state__in=Job.UNFINISHED).exists():
        raise Refusal(f"{name} is being calculated now.")
    run = Run.objects.create(
        month=month,
        number=runs.count() + 1,
        pattern_set=pattern_set,
        full_block_mw=float(terms_on(month).lce.full_block_tolerance_mw),
        started_by=actor,
        started_at=now,
    )
    url = run.get_absolute_url()
    run.job = start_job(tasks.calculate_month, actor=actor, now=now, title=str(run), url=url, run_id=run.pk)
    run.save()
    record(actor=actor, now=now, action="Started an LCE run", subject=run)
    return run


@operation(Role.FTR_MANAGER)
def advise(*, actor: User, now: datetime, run: Run, reason: str = "") -> Advice:
    """Clause 14.73(2A). Late advice is taken, and shown as late: settlement cannot do without it."""
    if obstacle := why_not_advisable(run, now=now):
        raise Refusal(obstacle)
    if advice_for(run.month) and not reason.strip():
        name = format_month(run.month)
        raise Refusal(f"{name} has been advised before. Say why the advice is revised.", field="reason")
    cents = amount_to_advise(run, basis=terms_on(run.month).lce.basis)
    return _advise(actor, now, month=run.month, run=run, cents=cents, reason=reason)


@operation(Role.FTR_MANAGER)
def advise_amount(*, actor: User, now: datetime, month: date, cents: Cents, reason: str) -> Advice:
    """A month from before the first plan has imported FTRs to settle, and its pricing files may be out of reach."""
    if obstacle := why_not_enterable(month, now=now):
        raise Refusal(obstacle)
    if not reason.strip():
        raise Refusal("Say who determined the amount.", field="reason")
    return _advise(actor, now, month=month, run=None, cents=cents, reason=reason)


def _advise(actor: User, now: datetime, *, month: date, run: Run | None, cents: Cents, reason: str) -> Advice:
    name, amount, earlier = format_month(month), format_dollars(cents), advice_for(month)
    advice = Advice.objects.create(
        month=month,
        run=run,
        basis=terms_on(month).lce.basis,
        amount_cents=cents,
        reason=reason,
        due_at=advice_due_at(month),
        advised_by=actor,
        advised_at=now,
    )
    record(
        actor=actor, now=now, action="Advised the LCE to retain", subject=run or advice, amount=amount, reason=reason
    )
    notify(
        to=[Role.CLEARING_MANAGER, Role.PUBLIC],
        now=now,
        kind="lce.advised",
        title=f"{'Revised: the' if earlier else 'The'} loss and constraint excess to retain for {name} is {amount}",
        body=reason,
        url=advice.get_absolute_url(),
    )
    return advice
