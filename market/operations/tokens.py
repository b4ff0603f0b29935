"""API tokens."""

import hashlib
import secrets
from collections.abc import Collection
from datetime import datetime

from market.audit import record
from market.errors import Forbidden, Refusal
from market.models import ApiToken, User
from market.roles import Role
from market.transactions import operation

READ = "read"
# Every other scope allows the writes of one app. A token never allows more than its user's roles do.
SCOPES = {
    READ: "Read, and use the calculators",
    "auctions:write": "Bid, and run auctions",
    "register:write": "Assign FTRs, and keep the register",
    "settlement:write": "Settle, and record payments",
    "prudential:write": "Manage security and limits",
    "plan:write": "Make submissions, and manage the allocation plan",
    "lce:write": "Calculate the loss and constraint excess",
    "hedging:write": "Declare generation and load, and run studies",
    "grid:write": "Upload grids and prices",
    "market:write": "Manage users, tokens and jobs",
}


def token_hash(secret: str) -> str:
    """The secret is random and long, so a fast hash is enough."""
    return hashlib.sha256(secret.encode()).hexdigest()


@operation(Role.MEMBER)
def issue_token(
    *,
    actor: User,
    now: datetime,
    name: str,
    scopes: Collection[str],
    expires_at: datetime,
    issued_with: ApiToken | None = None,
) -> tuple[ApiToken, str]:
    """Returns the token and its secret. A token that is used to issue another cannot give it more than it has."""
    if issued_with and (not set(scopes) <= set(issued_with.scopes) or expires_at > issued_with.expires_at):
        raise Forbidden("A token cannot issue one with more scopes, or a longer life, than its own.")
    secret = f"ftr_{secrets.token_urlsafe(32)}"
    token = ApiToken.objects.create(
        user=actor, name=name, sha256=token_hash(secret), scopes=sorted(scopes), created_at=now, expires_at=expires_at
    )
    record(actor=actor, now=now, action="Issued an API token", subject=token, scopes=token.scopes)
    return token, secret


@operation(Role.MEMBER)
def revoke_token(*, actor: User, now: datetime, token: ApiToken) -> None:
    is_their_administrator = actor.has_role(Role.ADMINISTRATOR) and token.user.organisation == actor.organisation
    if token.user != actor and not is_their_administrator:
        raise Forbidden("That token is not yours.")
    if token.revoked_at:
        raise Refusal("That token is already revoked.")
    token.revoked_at = now
    token.save()
    record(actor=actor, now=now, action="Revoked an API token", subject=token)
