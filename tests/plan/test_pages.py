"""Editing a draft in forms and through the API, and what the public sees of it."""

import re
from datetime import timedelta
from decimal import Decimal
from html import unescape

import pytest
import time_machine
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from market.calendar import NEW_ZEALAND
from plan.kinds import KINDS, PLAN
from plan.models import Proposal, Version
from plan.operations import drafting
from plan.terms import Terms
from tests.people import api_of, client_of
from tests.plan.support import put_in_force, put_plan_in_force


@pytest.fixture
def draft(people):
    put_plan_in_force()
    return drafting.start_draft(actor=None, now=timezone.now(), kind=PLAN, title="A secret <idea>")


def rows(*given):
    return {f"rows-{index}-{name}": value for index, row in enumerate(given) for name, value in row.items()}


def as_shown(html):
    """What a browser would send for the page's form, left as it is."""
    form = html[html.index('<form class="panel') :]
    sent = {}
    for tag in re.findall("<input[^>]*>", form):
        given = dict(re.findall(r'(\w+)="([^"]*)"', tag))
        if given["type"] != "checkbox" or " checked" in tag:
            sent.setdefault(given["name"], []).append(unescape(given.get("value", "on" if " checked" in tag else "")))
    return sent | dict(re.findall(r'<select name="([^"]+)".*?value="([^"]*)" selected', form, re.DOTALL))


def saved(draft):
    return Version.objects.get(pk=draft.pk).working_terms


def test_every_form_of_every_document_saves_what_it_shows(people):
    for kind in KINDS.values():
        draft = drafting.start_draft(actor=None, now=timezone.now(), kind=kind, title="Unchanged")
        author = client_of(people.users[kind.author])
        for part in kind.terms_model.model_fields:
            url = kind.url(f"edit-{part.replace('_', '-')}", draft.pk)
            assert author.post(url, as_shown(author.get(url).text)).status_code == 302, url
        assert saved(draft) == kind.terms_model()


def test_a_table_names_every_bad_cell_and_keeps_what_was_typed(people, draft):
    manager, url = client_of(people.ftr_manager), PLAN.url("edit-hub-nodes", draft.pk)
    good, empty = {"hub": " ben ", "node": "ben2201", "weight": ""}, {"hub": "", "node": " ", "weight": ""}
    bad = [{"hub": "OTA", "node": "OTA 2201"}, {"hub": "", "node": "A\0", "weight": "-1"}]
    page = manager.post(url, rows(good, empty, *bad))
    assert page.status_code == 400
    assert re.findall(r"Row \d, \w+", page.text) == ["Row 2, Node", "Row 3, Hub", "Row 3, Node", "Row 3, Weight"]
    assert 'name="rows-1-node" value="OTA 2201"' in page.text
    assert "BEN, BEN2201 is listed twice" in manager.post(url, rows(good, good)).text
    assert "at most 40 rows" in manager.post(PLAN.url("edit-hubs", draft.pk), rows(*[{"code": "A"}] * 41)).text
    assert saved(draft) == Terms()

    manager.post(url, rows(good, empty))
    assert [(row.hub, row.node, row.weight) for row in saved(draft).hub_nodes] == [("BEN", "BEN2201", 1)]
    assert "The hub OTA needs a node" in manager.get(draft.get_absolute_url()).text


def test_nodes_and_weights_can_come_from_a_file(people, draft):
    def upload(text):
        file = SimpleUploadedFile("hubs.csv", text.encode("utf-16"))
        return client_of(people.ftr_manager).post(PLAN.url("upload-nodes", draft.pk), {"file": file})

    assert re.search(r"hubs\.csv.*heavy", upload("Hub;Node;Weight\nBEN;BEN2201;heavy\n").text, re.DOTALL)
    assert "Add TUI under Hubs first" in upload("Hub;Node;Weight\nTUI;TUI1101;1\n").text
    assert upload("Hub;Node;Weight;Pricing\nben;BEN2201;0,75;GWAP\nben;OHA2201;0,25;GWAP\n").status_code == 302
    hubs = saved(draft).price_hubs
    assert hubs["BEN"].weights == {"BEN2201": Decimal("0.75"), "OHA2201": Decimal("0.25")}
    assert hubs["BEN"].by_generation
    assert hubs["OTA"].nodes == ["OTA2201"]

    assert upload("Hub;Node;Weight\nOTA;OTA2201;0,00012345678901234567\n").status_code == 302
    assert saved(draft).price_hubs["OTA"].weights == {"OTA2201": Decimal("0.000123456789012346")}
    assert "less than or equal to" in upload("Hub;Node;Weight\nOTA;OTA2201;99000000000\n").text


def test_the_api_takes_the_json_that_it_gives(people, draft):
    api = api_of(people.ftr_manager)

    def edit(part, body):
        return api.post(f"/api/v1{PLAN.url(f'edit-{part}', draft.pk)}", body, content_type="application/json")

    terms = api.get(f"/api/v1{PLAN.url('terms', draft.pk)}").json()
    for part, value in terms.items():
        assert edit(part.replace("_", "-"), {"rows": value} if isinstance(value, list) else value).status_code == 200
    assert saved(draft) == Terms()
    refused = edit("capacity", terms["capacity"] | {"outage_allowance_percent": "100"})
    assert refused.status_code == 400 and "outage_allowance_percent" in refused.text
    assert edit("release", {"rows": [{"months_ahead": 26, "percent": "50"}]}).status_code == 200
    assert saved(draft).capacity_share(3) == Decimal("0.45")


def test_a_draft_is_private_until_it_is_published(people, draft):
    for user in (None, people.authority, people.clearing_manager, people.trader):
        client = client_of(user)
        for page in ("version", "terms", "submissions"):
            assert client.get(PLAN.url(page, draft.pk)).status_code == 404
        for url in ("/plan/", "/plan/versions/", "/admin/plan/", "/admin/records/plan/version/", "/account/audit/"):
            assert "secret" not in client.get(url).text
    assert "A secret &lt;idea&gt;" in client_of(people.ftr_manager).get("/admin/plan/").text


def test_a_proposal_becomes_a_variation_in_public_view(people):
    put_plan_in_force()
    public, start = client_of(None), timezone.now()

    def post(user, page, *args, **data):
        assert client_of(user).post(PLAN.url(page, *args), data).status_code == 302

    post(people.trader, "propose", title="Settle outages", text="Use policy C.")
    post(people.ftr_manager, "take-up-proposal", Proposal.objects.get().pk, title="Policy C")
    pk = Version.objects.get(title="Policy C").pk
    post(people.ftr_manager, "edit-bipole", pk, policy="C", threshold_hours=8, limited_mw=100)
    closes = (start + timedelta(days=7)).astimezone(NEW_ZEALAND)
    post(people.ftr_manager, "consult", pk, closes_at=closes.isoformat())
    post(people.other_signatory, "make-submission", pk, text="<b>Shorten</b> the expiry too.")
    assert "Submissions close on" in public.get("/plan/").text

    with time_machine.travel(closes + timedelta(hours=1)):
        post(people.ftr_manager, "edit-assignments", pk, expiry_days=7)
        assert "14 to 7" in client_of(people.ftr_manager).get(PLAN.url("version", pk)).text
        assert "14 to 7" not in public.get(PLAN.url("version", pk)).text
        assert public.get(PLAN.url("terms", pk)).json()["assignments"] == {"expiry_days": 14}
        post(people.ftr_manager, "submit", pk, statement="The expiry is shorter.")
        post(people.authority, "approve", pk)
        page = public.get(f"/api/v1{PLAN.url('version', pk)}").json()
        assert (page["status"], page["replaces"], page["proposal"]) == ("in_force", "Version 1", "Settle outages")
        assert [change["part"] for change in page["changes"]] == ["HVDC bipole outages", "Assignments"]
        assert ["14 to 7" in (step["edits"] or "") for step in page["history"]] == [False, True, False]
        assert "&lt;b&gt;Shorten" in public.get(PLAN.url("version", pk)).text
        listed = public.get("/api/v1/plan/versions/").json()["results"]
        assert [row["status"] for row in listed] == ["in_force", "superseded"]
        assert "C: leave outage periods out" in public.get("/plan/").text


def test_each_kind_of_document_has_only_its_own_versions(db):
    versions = {key: put_in_force(kind) for key, kind in KINDS.items()}
    for kind in KINDS.values():
        found = [
            key
            for key, each in versions.items()
            if client_of(None).get(kind.url("version", each.pk)).status_code == 200
        ]
        assert found == [kind.key]


def test_the_calendar_page_lists_a_year_of_auctions(db):
    put_plan_in_force()
    listed = client_of(None).get("/api/v1/plan/calendar/?month=2026-01").json()
    assert listed["count"] == 24
    assert listed["results"][0]["periods"] == "Feb 2027, Mar 2027, Apr 2027, Q1 2028"


def test_an_admin_action_opens_the_workflow(people, draft):
    manager = client_of(people.ftr_manager)
    chosen = {"action": "OpenConsultation", "_selected_action": draft.pk, "index": 0}
    assert manager.post("/admin/records/plan/version/", chosen).url == PLAN.url("consult", draft.pk)
    assert "Publish for consultation" in manager.get(f"/admin/records/plan/version/{draft.pk}/").text


@pytest.mark.browser
def test_rows_are_added_and_removed_in_the_browser(browser, people, draft):
    browser.become(people.ftr_manager)
    browser.visit(PLAN.url("edit-hub-nodes", draft.pk))
    page = browser.page
    page.get_by_role("button", name="Remove").first.click()
    for node in ("OTA2201", "OTA1101"):
        page.get_by_label("Hub", exact=True).last.fill("OTA")
        page.get_by_label("Node", exact=True).last.fill(node)
        page.get_by_role("button", name="Add a row").click()
    browser.click("Save")
    assert [row.node for row in saved(draft).hub_nodes][-3:] == ["INV2201", "OTA2201", "OTA1101"]
    assert len(saved(draft).hub_nodes) == 9
    assert not browser.errors
