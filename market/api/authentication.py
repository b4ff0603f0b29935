from django.utils import timezone
from rest_framework.authentication import BaseAuthentication
from rest_framework.exceptions import AuthenticationFailed
from rest_framework.request import Request

from market.models import ApiToken, User
from market.operations.tokens import token_hash
from market.signin.backend import lacks_second_factor, may_sign_in


class TokenAuthentication(BaseAuthentication):
    """`Authorization: Bearer SECRET`."""

    def authenticate(self, request: Request) -> tuple[User, ApiToken] | None:
        header = request.headers.get("Authorization")
        if header is None:
            return None
        scheme, _, secret = header.partition(" ")
        live = ApiToken.objects.filter(revoked_at=None, expires_at__gt=timezone.now())
        token = live.select_related("user__organisation").filter(sha256=token_hash(secret.strip())).first()
        if scheme.lower() != "bearer" or token is None or not may_sign_in(token.user):
            raise AuthenticationFailed("The token is unknown, expired or revoked.")
        if lacks_second_factor(token.user):
            raise AuthenticationFailed("The token's user must first set up two-factor sign-in.")
        return token.user, token

    def authenticate_header(self, request: Request) -> str:
        return "Bearer"
