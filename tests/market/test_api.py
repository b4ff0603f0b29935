"""What every endpoint shares, shown on the organisations' own."""

from datetime import timedelta

import pytest
import time_machine
from django.test import Client
from django.utils import timezone

from market.models import ApiToken, Organisation
from tests.database import race
from tests.people import api_of, client_of, make_organisation, token_of

LIST, NEW = "/api/v1/admin/organisations/", "/api/v1/admin/organisations/new/"
GAMMA = {"name": "Gamma Example", "code": "GAMMA", "kind": "participant"}


def post(api, path, body, key=None):
    return api.post(path, body, content_type="application/json", headers={"Idempotency-Key": key} if key else {})


def issue(api, **body):
    response = post(api, "/api/v1/account/tokens/new/", {"name": "Script", "days": 1} | body)
    return response.json(), Client(headers={"Authorization": f"Bearer {response.json().get('secret')}"})


def test_a_repeat_has_one_effect_and_the_same_key_with_another_body_is_refused(people):
    api = api_of(people.ftr_manager)
    assert post(api, NEW, GAMMA | {"code": "ALPHA"}, "k").status_code == 409  # a refusal does not use the key up
    first, repeat = post(api, NEW, GAMMA, "k"), post(api, NEW, GAMMA, "k")
    assert (repeat.status_code, repeat.json()) == (200, first.json())
    other = post(api, NEW, GAMMA | {"name": "Delta Example", "code": "DELTA"}, "k")
    assert (other.status_code, other.json()["code"]) == (422, "key_reused")
    assert Organisation.objects.filter(code__in=["GAMMA", "DELTA"]).count() == 1


@pytest.mark.postgres
def test_twins_sent_together_get_one_answer(transactional_db, people):
    clients = [api_of(people.ftr_manager) for _ in range(4)]
    answers = race(*[lambda api=api: post(api, NEW, GAMMA, "k").json() for api in clients])
    assert {answer["id"] for answer in answers} == {Organisation.objects.get(code="GAMMA").pk}


@pytest.mark.parametrize(
    ("body", "status", "field"),
    [
        ({"name": "x", "code": "X"}, 400, "kind"),
        (GAMMA | {"code": 7}, 400, "code"),
        (GAMMA | {"code": "no spaces"}, 400, "code"),
        (GAMMA | {"name": "nul\0"}, 400, "name"),
        (GAMMA | {"code": "alpha"}, 409, "code"),
        ("{not json", 400, None),
    ],
)
def test_every_error_has_one_shape_and_points_at_its_field(people, body, status, field):
    response = post(api_of(people.ftr_manager), NEW, body)
    assert response.status_code == status
    assert set(response.json()) == {"code", "message", "problems"}
    assert response.json()["problems"][0]["field"] == field


@pytest.mark.parametrize(("query", "field"), [("knd=a", "knd"), ("limit=", "limit"), ("limit=1&limit=2", "limit")])
def test_a_misspelt_empty_or_repeated_parameter_is_refused(people, query, field):
    assert api_of(people.ftr_manager).get(f"{LIST}?{query}").json()["problems"][0]["field"] == field


def test_a_token_is_scoped_expires_is_revoked_and_is_stored_only_as_a_hash(people):
    answer, reader = issue(api_of(people.ftr_manager), scopes=["read"])
    assert answer["secret"] not in str(list(ApiToken.objects.values()))
    assert (reader.get(LIST).status_code, post(reader, NEW, GAMMA).status_code) == (200, 403)
    with time_machine.travel(timezone.now() + timedelta(days=1, seconds=1)):
        assert reader.get(LIST).status_code == 401
    post(api_of(people.ftr_manager), f"/api/v1/account/tokens/{answer['id']}/revoke/", {})
    assert reader.get(LIST).status_code == 401


def test_a_token_cannot_issue_a_greater_one(people):
    _, narrow = issue(api_of(people.trader), scopes=["market:write"], days=2)
    assert issue(narrow, scopes=["auctions:write"])[0]["code"] == "forbidden"
    assert issue(narrow, scopes=["market:write"], days=3)[0]["code"] == "forbidden"


def test_the_api_takes_no_session_and_pages_take_no_token(people):
    assert client_of(people.ftr_manager).get(LIST).status_code == 401
    assert (
        Client().get("/admin/", headers={"Authorization": f"Bearer {token_of(people.ftr_manager)}"}).status_code == 302
    )


def test_paging_meets_every_row_once_while_rows_are_added(people):
    api, seen, following = api_of(people.ftr_manager), [], f"{LIST}?limit=3"
    while following:
        page = api.get(following).json()
        seen += [row["code"] for row in page["results"]]
        if len(seen) == 3:
            make_organisation("AAA", "AAA Example")
        following = page["next"]
    assert sorted(seen) == sorted(Organisation.objects.values_list("code", flat=True))


def test_a_users_text_stays_text_in_a_page_and_in_csv(people):
    make_organisation("X", "=<b>1+1</b>")
    assert "'=<b>1+1</b>" in b"".join(api_of(people.ftr_manager).get(f"{LIST}?format=csv&q=1%2B1")).decode()
    for path in ("/admin/organisations/", "/admin/records/market/organisation/"):
        assert b"=&lt;b&gt;1+1" in client_of(people.ftr_manager).get(path).content


def test_a_client_catches_up_on_its_own_events_from_a_cursor(people):
    manager, decide = api_of(people.ftr_manager), f"{LIST}{people.applicant.organisation_id}"
    post(manager, f"{decide}/decline/", {"reason": "Not yet."})
    cursor = api_of(people.applicant).get("/api/v1/events/").json()["results"][-1]["id"]
    post(manager, f"{decide}/approve/", {})
    news = api_of(people.applicant).get(f"/api/v1/events/?after={cursor}").json()["results"]
    assert [event["kind"] for event in news] == ["application.approved"]
    assert api_of(people.trader).get("/api/v1/events/").json()["results"] == []
