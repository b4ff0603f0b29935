from typing import Any

from django.conf import settings
from django.contrib.auth.backends import ModelBackend
from django.http import HttpRequest
from django_otp import user_has_device

from market.models import User
from market.roles import STAFF, Role


class Backend(ModelBackend):
    def user_can_authenticate(self, user: Any) -> bool:
        return may_sign_in(user)


def may_sign_in(user: User) -> bool:
    """The demo's passwords are public, so its users exist only in the demo."""
    return user.is_active and (settings.DEMO or not user.is_demo)


def must_have_second_factor(user: User) -> bool:
    return not settings.DEMO and user.has_role(*STAFF, Role.SIGNATORY)


def lacks_second_factor(user: User) -> bool:
    return must_have_second_factor(user) and not user_has_device(user)


def attempted_email(request: HttpRequest, credentials: dict[str, str] | None) -> str:
    """For the lock-out, which must count every spelling of an address as one."""
    return (credentials or request.POST).get("username", "").strip().lower().replace("\0", "")
