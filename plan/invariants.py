import json
from collections.abc import Iterator
from itertools import pairwise

from market.audit import subject_key
from market.calendar import trading_date
from market.hooks import invariant
from market.models import AuditEntry
from plan.models import Milestone, Suspension, Version
from plan.operations.deciding import urgent_expiry_date

Event = Milestone.Event


@invariant
def approved_as_audited() -> Iterator[str]:
    """Every approved version has the terms and dates that the audit log recorded, and no other was approved."""
    approvals = AuditEntry.objects.filter(action=Event.APPROVED.label, subject_key__startswith="plan.version:")
    audited = {entry.subject_key: json.loads(entry.detail)["fingerprint"] for entry in approvals}
    for version in Version.objects.filter(state=Version.State.APPROVED):
        if audited.pop(subject_key(version), None) != version.fingerprint:
            yield f"{version} is not what the audit log says was approved."
    for key in audited:
        yield f"The audit log has the approval of {key}, which is not now an approved version."


@invariant
def approved_by_the_rules() -> Iterator[str]:
    """Every approved version was consulted on, or is urgent and lapses after nine months; none is backdated."""
    for version in Version.objects.filter(state=Version.State.APPROVED).prefetch_related("milestones"):
        events = {milestone.event for milestone in version.milestones.all()}
        needed = {Event.REQUESTED_URGENTLY} if version.is_urgent else {Event.CONSULTED, Event.SUBMITTED}
        if not needed <= events or not version.approved_at or not version.effective_date:
            yield f"{version} was approved without the steps that come first."
        elif version.effective_date < trading_date(version.approved_at):
            yield f"{version} takes effect before it was approved."
        elif version.is_urgent and version.expiry_date != urgent_expiry_date(approved_at=version.approved_at):
            yield f"{version} does not lapse nine months after it was made."


@invariant
def suspensions_apart() -> Iterator[str]:
    """Each suspension of allocation ends before the next begins."""
    for earlier, later in pairwise(Suspension.objects.order_by("pk")):
        if earlier.resumed_at is None or earlier.resumed_at > later.suspended_at:
            yield f"{earlier} overlaps the next."
