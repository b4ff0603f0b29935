from collections.abc import Callable
from typing import Any

from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponse
from django.utils.cache import add_never_cache_headers
from django.utils.deprecation import MiddlewareMixin
from django_otp import user_has_device

from market.signin.backend import must_have_second_factor

OPEN_TO_HALF_SIGNED_IN = ("second-factor", "logout")


class SecondFactorMiddleware(MiddlewareMixin):
    """A password alone opens no page to a user who has a second factor, or must have one."""

    def process_view(self, request: HttpRequest, view: Callable[..., Any], *_: Any) -> HttpResponse | None:
        user: Any = request.user
        name = request.resolver_match.url_name if request.resolver_match else ""
        if request.path.startswith("/api/") or not user.is_authenticated or user.is_verified():
            return None  # the API takes no session
        if must_have_second_factor(user) or user_has_device(user):
            if name not in OPEN_TO_HALF_SIGNED_IN:
                return redirect_to_login(request.get_full_path(), "second-factor")
            request.awaits_second_factor = True  # type: ignore[attr-defined]
        return None

    def process_response(self, request: HttpRequest, response: HttpResponse) -> HttpResponse:
        if request.user.is_authenticated:
            add_never_cache_headers(response)  # what a user was shown stays out of proxies and shared computers
        return response
