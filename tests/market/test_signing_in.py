import re
from datetime import UTC, datetime, timedelta

import pytest
import time_machine
from django.test import Client
from django_otp.oath import totp
from django_otp.plugins.otp_totp.models import TOTPDevice

from market.models import AuditEntry, User
from tests.people import PASSWORD, api_of, client_of, second_factor_of

NOW = datetime(2027, 3, 1, tzinfo=UTC)


def sign_in(user, password=PASSWORD, **request):
    client = Client()
    return client, client.post("/account/login/", {"username": user.email.upper(), "password": password}, **request)


def give_code(client, user):
    return client.post("/account/second-factor/", {"code": totp(TOTPDevice.objects.get(user=user).bin_key)})


def test_a_trader_needs_only_a_password(people):
    client, _ = sign_in(people.trader)
    response = client.get("/portal/")
    assert response.status_code == 200
    assert "no-store" in response["Cache-Control"]


@pytest.mark.parametrize("role", ["signatory", "ftr_manager", "clearing_manager", "authority", "grid_owner"])
def test_staff_and_signatories_see_nothing_until_they_set_up_a_second_factor(people, role):
    client, _ = sign_in(people.users[role])
    for path in ("/portal/", "/admin/", "/admin/records/", "/events/", "/account/tokens/new/"):
        assert client.get(path).url.startswith("/account/second-factor/")
    assert b"QR code" in client.get("/account/second-factor/").content
    give_code(client, people.users[role])
    assert client.get("/portal/").status_code == 200
    assert AuditEntry.objects.first().action == "Set up two-factor sign-in"


@time_machine.travel(NOW, tick=False)
def test_a_code_works_once_and_the_key_is_never_shown_again(people):
    second_factor_of(people.trader)
    first, second = sign_in(people.trader)[0], sign_in(people.trader)[0]
    assert b"QR code" not in first.get("/account/second-factor/").content
    assert give_code(first, people.trader).status_code == 302
    assert b"wrong or used" in give_code(second, people.trader).content
    assert b"Wait a little" in give_code(second, people.trader).content
    assert second.get("/portal/").status_code == 302


def test_a_token_from_before_the_second_factor_never_gains_its_rights(people):
    api = api_of(people.trader)
    TOTPDevice.objects.all().delete()
    User.objects.filter(pk=people.trader.pk).update(is_signatory=True)
    assert "two-factor" in api.get("/api/v1/portal/").json()["message"]
    client, _ = sign_in(people.trader)
    client.get("/account/second-factor/")
    give_code(client, people.trader)
    assert "revoked" in api.get("/api/v1/portal/").json()["message"]


def test_an_administrator_resets_a_lost_second_factor(people):
    lost = client_of(people.signatory)
    path = f"/account/users/{people.signatory.pk}/reset-two-factor/"
    assert client_of(people.other_administrator).post(path).status_code == 404
    assert client_of(people.administrator).post(path).status_code == 302
    assert b"QR code" in lost.get("/portal/", follow=True).content


def test_five_wrong_passwords_lock_that_user_out_at_that_address_for_a_while(people):
    with time_machine.travel(NOW, tick=False) as clock:
        assert [sign_in(people.trader, "wrong")[1].status_code for _ in range(5)] == [200] * 4 + [429]
        assert sign_in(people.trader)[1].status_code == 429
        assert sign_in(people.trader, REMOTE_ADDR="192.0.2.7")[1].status_code == 302
        assert sign_in(people.viewer)[1].status_code == 302
        clock.shift(timedelta(minutes=16))
        assert sign_in(people.trader)[1].status_code == 302


def test_a_forgotten_password_is_reset_by_a_link_that_works_once(people, mailoutbox):
    client, old_session = Client(), client_of(people.trader)
    answers = [
        client.post("/account/reset/", {"email": email}, follow=True) for email in ("x@y.example", people.trader.email)
    ]
    assert all(b"If that address has an account" in answer.content for answer in answers)
    (mail,) = mailoutbox
    link = re.search(r"/account/reset/\S+", mail.body)[0]
    form = client.get(link).url
    assert b"too short" in client.post(form, {"new_password1": "short", "new_password2": "short"}).content
    client.post(form, {"new_password1": "a newer long password", "new_password2": "a newer long password"})
    assert sign_in(people.trader, "a newer long password")[1].status_code == 302
    assert b"has been used" in Client().get(link, follow=True).content
    assert old_session.get("/portal/").status_code == 302


def test_changing_a_password_keeps_this_session(people):
    client = client_of(people.trader)
    new = dict.fromkeys(["new_password1", "new_password2"], "a newer long password")
    assert client.post("/account/sign-in/password/", {"old_password": "wrong"} | new).status_code == 200
    assert (
        b"is changed"
        in client.post("/account/sign-in/password/", {"old_password": PASSWORD} | new, follow=True).content
    )
    assert sign_in(people.trader, "a newer long password")[1].status_code == 302


def test_a_demo_user_does_not_exist_outside_the_demo(people, settings):
    client, api = client_of(people.trader), api_of(people.trader)
    User.objects.update(is_demo=True)
    assert sign_in(people.trader)[1].status_code == 200
    assert (client.get("/portal/").status_code, api.get("/api/v1/portal/").status_code) == (302, 401)
    settings.DEMO = True
    assert sign_in(people.ftr_manager)[0].get("/admin/").status_code == 200


def test_signing_in_leads_only_to_this_site(people):
    response = Client().post(
        "/account/login/", {"username": people.trader.email, "password": PASSWORD, "next": "https://elsewhere.example/"}
    )
    assert response.url == "/home/"
