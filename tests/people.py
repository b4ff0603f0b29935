"""A user for every role, and clients that act as them."""

from datetime import UTC, datetime
from types import SimpleNamespace

from django.contrib.auth.hashers import make_password
from django.test import Client
from django_otp import DEVICE_ID_SESSION_KEY
from django_otp.plugins.otp_totp.models import TOTPDevice

from market.models import ApiToken, Organisation, User
from market.operations.tokens import SCOPES, token_hash

PASSWORD = "a long test password"
LONG_AGO, FAR_OFF = datetime(2010, 1, 1, tzinfo=UTC), datetime(2190, 1, 1, tzinfo=UTC)


def make_organisation(code, name, kind="participant", **fields):
    return Organisation.objects.create(code=code, name=name, kind=kind, created_at=LONG_AGO, **fields)


def make_user(organisation, name, **rights):
    email = f"{name.replace('_', '-')}@{organisation.code.lower()}.example"
    return User.objects.create(
        organisation=organisation, name=name, email=email, password=make_password(PASSWORD), **rights
    )


def make_people():
    """Users by role. Those of the participant `alpha` have plain names, and those of `beta` begin with `other_`."""
    alpha, beta = make_organisation("ALPHA", "Alpha Example Power"), make_organisation("BETA", "Beta Example Energy")
    users = {"viewer": make_user(alpha, "viewer")}
    for right in ("trader", "signatory", "administrator"):
        users[right] = make_user(alpha, right, **{f"is_{right}": True})
        users[f"other_{right}"] = make_user(beta, f"other_{right}", **{f"is_{right}": True})
    for code, kind in [("FTRM", "ftr_manager"), ("CLRM", "clearing_manager")]:
        office = make_organisation(code, f"Example {Organisation.Kind(kind).label}", kind)
        users[kind] = make_user(office, kind, is_administrator=True)
        users[f"second_{kind}"] = make_user(office, f"second_{kind}")
    for code, kind in [("AUTH", "authority"), ("GRID", "grid_owner"), ("SYSO", "system_operator")]:
        users[kind] = make_user(make_organisation(code, f"Example {Organisation.Kind(kind).label}", kind), kind)
    newcomer = make_organisation("NEW", "Newcomer Example", status="applied")
    users["applicant"] = make_user(newcomer, "applicant", is_administrator=True)
    return SimpleNamespace(alpha=alpha, beta=beta, users=users, **users)


def client_of(user):
    """Django's test client, signed in for the pages. None gives the public's."""
    client = Client()
    if user:
        client.force_login(user)
        session = client.session
        session[DEVICE_ID_SESSION_KEY] = second_factor_of(user).persistent_id
        session.save()
    return client


def second_factor_of(user):
    return TOTPDevice.objects.get_or_create(user=user)[0]


def token_of(user):
    second_factor_of(user)
    secret = f"ftr_test_{user.pk}"
    ApiToken.objects.get_or_create(
        sha256=token_hash(secret),
        defaults={"user": user, "name": "test", "scopes": list(SCOPES), "created_at": LONG_AGO, "expires_at": FAR_OFF},
    )
    return secret


def api_of(user):
    """Django's test client, with a token of every scope for /api/v1/."""
    return Client(headers={"Authorization": f"Bearer {token_of(user)}"} if user else {})
