"""Documents in force in one call, with no users, notices or hooks, for any app's tests."""

from datetime import date

from market.calendar import instant
from market.roles import Role
from market.transactions import operation
from plan.kinds import PLAN
from plan.models import Milestone, Version
from plan.operations.common import reach_milestone
from plan.timeline import Timeline

LONG_AGO = date(2000, 1, 1)


def put_plan_in_force(terms=None, effective_date=LONG_AGO, **changes):
    """For example `put_plan_in_force(bipole={"policy": "C"})`. A second call replaces the first."""
    return put_in_force(PLAN, terms, effective_date, **changes)


def put_in_force(kind, terms=None, effective_date=LONG_AGO, **changes):
    terms = (terms or kind.terms_model()).changed(**changes)
    return _enact(actor=None, now=instant(effective_date), kind=kind, terms=terms, day=effective_date)


@operation(Role.SYSTEM)
def _enact(*, actor, now, kind, terms, day):
    data = terms.model_dump(mode="json")
    replaced = Timeline.of(kind).on(day)
    version = Version(
        document=kind.key,
        number=Version.objects.filter(document=kind.key).exclude(number=None).count() + 1,
        title="Terms for a test",
        state=Version.State.APPROVED,
        terms_data=data,
        working_data=data,
        based_on=replaced,
        replaces=replaced,
        created_at=now,
        submissions_close_at=now,
        approved_at=now,
        effective_date=day,
    )
    for event in (Milestone.Event.CONSULTED, Milestone.Event.SUBMITTED, Milestone.Event.APPROVED):
        reach_milestone(actor=actor, now=now, version=version, event=event, tell=())
    return version
