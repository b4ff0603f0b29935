from datetime import datetime

from django.db import connection
from django.db.models import Q, QuerySet

from market import hooks
from market.calendar import Calendar
from market.errors import Refusal
from market.models import AuditEntry, DeclaredHoliday, Job, Notice, Organisation, User
from market.roles import Role


def holds_market() -> bool:
    """Whether anything has been done in this database, which may have no tables yet."""
    return AuditEntry._meta.db_table in connection.introspection.table_names() and AuditEntry.objects.exists()


def calendar() -> Calendar:
    return Calendar(declared=frozenset(DeclaredHoliday.objects.values_list("date", flat=True)))


def participants() -> QuerySet[Organisation]:
    return Organisation.objects.filter(kind=Organisation.Kind.PARTICIPANT, status=Organisation.Status.APPROVED)


def office_holder(role: Role) -> Organisation:
    """The one FTR manager, clearing manager, Authority or system operator."""
    holder = Organisation.objects.filter(kind=role).first()
    if holder is None:
        raise Refusal(f"The market has no {role.label} yet. The FTR manager adds one under Organisations.")
    return holder


def notices_for(user: User | None) -> QuerySet[Notice]:
    public = Q(organisation=None)
    return Notice.objects.filter(public | Q(organisation=user.organisation_id) if user else public)


def unread_notices(user: User) -> QuerySet[Notice]:
    return notices_for(user).filter(pk__gt=user.last_notice_read)


def duties_of(user: User, *, now: datetime) -> list[hooks.Duty]:
    """What is due from a user, the soonest first."""
    duties = [duty for function in hooks.duties.functions for duty in function(user, now)]
    return sorted(duties, key=lambda duty: (duty.due_at is None, duty.due_at or now))


def audit_entries_for(user: User) -> QuerySet[AuditEntry]:
    entries = AuditEntry.objects.select_related("organisation")
    if user.has_role(Role.FTR_MANAGER, Role.AUTHORITY):
        return entries
    return entries.filter(organisation=user.organisation_id)


def jobs_for(user: User) -> QuerySet[Job]:
    """An organisation's own jobs. Those that the clock starts are the two managers' to watch."""
    own = Q(requested_by__organisation=user.organisation_id)
    if user.has_role(Role.FTR_MANAGER, Role.CLEARING_MANAGER):
        own |= Q(requested_by=None)
    return Job.objects.filter(own).select_related("requested_by")
