"""Passwords and second factors."""

from datetime import datetime

from django_otp.plugins.otp_totp.models import TOTPDevice

from market.audit import record
from market.errors import Forbidden
from market.models import User
from market.notices import notify
from market.roles import Role
from market.transactions import operation


@operation(Role.MEMBER)
def set_password(*, actor: User, now: datetime, password_hash: str) -> None:
    actor.password = password_hash
    actor.save(update_fields=["password"])
    record(actor=actor, now=now, action="Chose a password", subject=actor)


@operation(Role.MEMBER)
def confirm_second_factor(*, actor: User, now: datetime, device: TOTPDevice) -> None:
    """Tokens issued on a password alone end here, or one of them could outrank the second factor."""
    device.confirmed = True
    device.save(update_fields=["confirmed"])
    revoked = actor.tokens.filter(revoked_at=None).update(revoked_at=now)
    record(actor=actor, now=now, action="Set up two-factor sign-in", subject=actor, tokens_revoked=revoked)


@operation(Role.ADMINISTRATOR, Role.SYSTEM)
def reset_second_factor(*, actor: User | None, now: datetime, user: User) -> None:
    """For a lost phone. The user sets up another at their next sign-in."""
    if actor and (user.organisation_id != actor.organisation_id or user == actor):
        raise Forbidden("An administrator can do this only for another user of their own organisation.")
    TOTPDevice.objects.filter(user=user).delete()
    record(actor=actor, now=now, action="Reset two-factor sign-in", subject=user)
    notify(
        to=[user.organisation],
        now=now,
        kind="user.second_factor_reset",
        title=f"Two-factor sign-in was reset for {user}",
    )
