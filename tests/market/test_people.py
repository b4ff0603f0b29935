import re

from django.test import Client

from market.models import Organisation, User
from tests.people import PASSWORD, client_of

APPLICATION = {
    "organisation_name": "Gamma Example",
    "code": "GAMMA",
    "address": "1 Example Street",
    "application": "We retail.",
    "name": "Founder",
    "email": "Founder@gamma.example",
    "password": PASSWORD,
}


def test_a_newcomer_applies_is_approved_and_invites_a_trader(people, mailoutbox):
    founder, manager = Client(), client_of(people.ftr_manager)
    founder.post("/apply/", APPLICATION)
    home = founder.post("/account/login/", {"username": APPLICATION["email"], "password": PASSWORD}, follow=True)
    assert b"Your application is with the FTR manager" in home.content
    assert founder.get("/account/users/new/").status_code == 403

    assert b"Decide the application of Gamma Example" in manager.get("/admin/").content
    manager.post(f"/admin/organisations/{Organisation.objects.get(code='GAMMA').pk}/approve/")
    founder.post("/account/users/new/", {"name": "Trader", "email": "trader@gamma.example", "is_trader": "on"})

    trader = Client()
    form = trader.get(re.search(r"/account/reset/\S+", mailoutbox[-1].body)[0]).url
    trader.post(form, {"new_password1": PASSWORD, "new_password2": PASSWORD})
    home = trader.post("/account/login/", {"username": "trader@gamma.example", "password": PASSWORD}, follow=True)
    assert "Gamma Example · trader" in home.content.decode()


def test_an_application_that_is_refused_stores_nothing(people, client):
    response = client.post("/apply/", APPLICATION | {"email": people.trader.email})
    assert b"already has an account" in response.content
    assert not Organisation.objects.filter(code="GAMMA").exists()


def test_the_ftr_manager_cannot_put_a_user_into_an_organisation_that_has_its_administrator(people):
    path = f"/admin/organisations/{people.alpha.pk}/invite/"
    response = client_of(people.ftr_manager).post(path, {"name": "Mole", "email": "mole@ftrm.example"})
    assert b"already has an administrator" in response.content


def test_an_administrator_changes_only_their_own_users_and_never_removes_themselves(people):
    administrator, trader = client_of(people.administrator), client_of(people.trader)
    assert administrator.post(f"/account/users/{people.other_trader.pk}/change/").status_code == 404
    assert administrator.post(f"/account/users/{people.administrator.pk}/change/").status_code == 400
    administrator.post(f"/account/users/{people.trader.pk}/change/")
    assert not User.objects.get(pk=people.trader.pk).is_active
    assert trader.get("/portal/").status_code == 302


def test_a_form_that_is_sent_twice_acts_once(people):
    form = {"name": "Script", "scopes": "read", "days": 9, "idempotency_key": "twice"}
    client = client_of(people.trader)
    assert [client.post("/account/tokens/new/", form).status_code for _ in range(2)] == [200, 302]
    assert people.trader.tokens.count() == 1


def test_an_admin_action_opens_its_workflow_and_nothing_can_be_edited(people):
    manager, records, pk = client_of(people.ftr_manager), "/admin/records/market/organisation/", people.alpha.pk
    opened = manager.post(records, {"action": "invite-administrator", "_selected_action": pk, "index": 0})
    assert opened.url == f"/admin/organisations/{pk}/invite/"
    assert {manager.post(records + end).status_code for end in ("add/", f"{pk}/change/", f"{pk}/delete/")} == {404}
    assert manager.get(f"{records}?users__password__startswith=md5").status_code == 400
    assert client_of(people.grid_owner).get(records).status_code == 403
