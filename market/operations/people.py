"""Organisations and their users."""

from datetime import datetime
from typing import Any

from market import queries
from market.audit import record
from market.errors import Forbidden, Refusal
from market.jobs import dispatch
from market.models import Organisation, User
from market.notices import notify
from market.roles import Role
from market.transactions import after_commit, operation, step

Kind, Status = Organisation.Kind, Organisation.Status


@operation(Role.PUBLIC)
def apply_to_participate(
    *,
    actor: User | None,
    now: datetime,
    code: str,
    organisation_name: str,
    address: str,
    application: str,
    name: str,
    email: str,
    password_hash: str,
) -> Organisation:
    """A newcomer applies. They can sign in at once, and become its administrator if it is approved."""
    organisation = new_organisation(
        now=now, code=code, name=organisation_name, status=Status.APPLIED, address=address, application=application
    )
    user = new_user(organisation, email=email, name=name, password_hash=password_hash, is_administrator=True)
    record(actor=user, now=now, action="Applied to participate", subject=organisation)
    notify(
        to=[Role.FTR_MANAGER],
        now=now,
        kind="application.received",
        title=f"{organisation} has applied to participate",
        url=organisation.get_absolute_url(),
    )
    return organisation


@operation(Role.FTR_MANAGER)
def decide_application(
    *, actor: User, now: datetime, organisation: Organisation, approve: bool, reason: str = ""
) -> None:
    """A declined application can still be approved later. An approval stands."""
    if organisation.status == Status.APPROVED:
        raise Refusal(f"{organisation} is already approved.")
    organisation.status = Status.APPROVED if approve else Status.DECLINED
    organisation.decision = reason
    organisation.save()
    record(actor=actor, now=now, action=f"{organisation.status.capitalize()} an application", subject=organisation)
    notify(
        to=[organisation, Role.CLEARING_MANAGER] if approve else [organisation],
        now=now,
        kind=f"application.{organisation.status}",
        title=f"The application of {organisation} to participate is {organisation.status}",
        body=reason,
    )


@operation(Role.FTR_MANAGER, Role.SYSTEM)
def add_organisation(
    *, actor: User | None, now: datetime, code: str, name: str, kind: str, address: str = ""
) -> Organisation:
    if kind not in (Kind.PARTICIPANT, Kind.GRID_OWNER) and Organisation.objects.filter(kind=kind).exists():
        raise Refusal(f"The market already has its {Role(kind).label}.", field="kind")
    organisation = new_organisation(now=now, code=code, name=name, kind=kind, address=address)
    record(actor=actor, now=now, action="Added an organisation", subject=organisation, kind=kind)
    return organisation


@operation(Role.ADMINISTRATOR)
def update_organisation(*, actor: User, now: datetime, name: str, address: str) -> None:
    organisation = actor.organisation
    _check_name_is_free(name, besides=organisation)
    was, organisation.name, organisation.address = organisation.name, name, address
    organisation.save()
    record(actor=actor, now=now, action="Changed an organisation's details", subject=organisation, name_was=was)


@operation(Role.FTR_MANAGER, Role.SYSTEM)
def invite_first_administrator(
    *, actor: User | None, now: datetime, organisation: Organisation, email: str, name: str
) -> User:
    """The FTR manager starts an organisation off. Once its administrator has taken over, it has no say in its users."""
    if organisation.has_administrator():
        raise Refusal(f"{organisation} already has an administrator, who invites its users.")
    for unanswered in organisation.users.filter(is_administrator=True, is_active=True):
        unanswered.is_active = unanswered.email == email.strip().lower()
        unanswered.save()
    user = organisation.users.filter(email=email.strip().lower(), is_administrator=True, is_active=True).first()
    return _invite(user or new_user(organisation, email=email, name=name, is_administrator=True), actor=actor, now=now)


@operation(Role.ADMINISTRATOR)
def invite_user(*, actor: User, now: datetime, email: str, name: str, **rights: Any) -> User:
    return _invite(new_user(actor.organisation, email=email, name=name, **rights), actor=actor, now=now)


@operation(Role.ADMINISTRATOR)
def change_user(
    *,
    actor: User,
    now: datetime,
    user: User,
    is_active: bool,
    is_administrator: bool,
    is_trader: bool = False,
    is_signatory: bool = False,
) -> None:
    if user.organisation_id != actor.organisation_id:
        raise Forbidden("You can change only the users of your own organisation.")
    if user == actor and not (is_active and is_administrator):
        raise Refusal("You cannot remove yourself as administrator. Ask another administrator to do it.")
    user.is_active, user.is_administrator = is_active, is_administrator
    user.is_trader, user.is_signatory = is_trader, is_signatory
    user.save()
    record(actor=actor, now=now, action="Changed a user's roles", subject=user, roles=user.role_label)


def mark_notices_read(*, user: User) -> None:
    """A reader's bookmark, not a change to the market, so it has no audit entry."""
    if latest := queries.unread_notices(user).first():
        user.last_notice_read = latest.pk
        user.save(update_fields=["last_notice_read"])


@step
def new_organisation(*, now: datetime, code: str, name: str, **fields: str) -> Organisation:
    if Organisation.objects.filter(code__iexact=code).exists():
        raise Refusal(f"The code {code} is taken.", field="code")
    _check_name_is_free(name)
    return Organisation.objects.create(code=code, name=name, created_at=now, **fields)


@step
def new_user(organisation: Organisation, *, email: str, name: str, password_hash: str = "", **rights: bool) -> User:
    """With no `password_hash`, the user cannot sign in until they follow an invitation."""
    user = User(organisation=organisation, email=email.strip().lower(), name=name, password=password_hash, **rights)
    if User.objects.filter(email=user.email).exists():
        raise Refusal("That email address already has an account.", field="email")
    if not password_hash:
        user.set_unusable_password()
    user.save()
    return user


def _invite(user: User, *, actor: User | None, now: datetime) -> User:
    record(actor=actor, now=now, action="Invited a user", subject=user, email=user.email, roles=user.role_label)
    after_commit(lambda: dispatch("market.tasks.email_invitation", user.pk))
    return user


def _check_name_is_free(name: str, *, besides: Organisation | None = None) -> None:
    """Two organisations with one name could be taken for each other on an assignment."""
    namesakes = Organisation.objects.filter(name__iexact=name).exclude(status=Status.DECLINED)
    if any(namesake != besides for namesake in namesakes):
        raise Refusal(f"There is already an organisation called {name}.")
