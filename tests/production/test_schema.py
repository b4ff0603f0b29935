"""The API against its schema. For a deep run on the demo's market, set FTR_FUZZ_EXAMPLES=50."""

import os

import pytest
import schemathesis
from django.core.signals import request_finished, request_started
from django.db import close_old_connections
from django.urls import reverse
from django.utils import timezone
from drf_spectacular.generators import SchemaGenerator

from ftr_market.demo.build import build_demo
from market.models import User
from market.web.actions import FormPage
from market.web.routes import ROUTES
from tests.auctions.support import open_auction
from tests.people import api_of, make_people
from tests.production.fuzzing import Fuzzer
from tests.production.trading import trade

DEEP_EXAMPLES = int(os.environ.get("FTR_FUZZ_EXAMPLES", 0))


@pytest.fixture
def one_connection(db):
    """As Django's own test client arranges: a request must not close the connection that the test's data is on."""
    for signal in (request_started, request_finished):
        signal.disconnect(close_old_connections)
    yield
    for signal in (request_started, request_finished):
        signal.connect(close_old_connections)


@pytest.mark.ci_postgres
def test_schemathesis_finds_no_server_error_and_no_departure_from_the_schema(one_connection):
    if DEEP_EXAMPLES:
        build_demo(now=timezone.now())
        User.objects.update(is_demo=False)
    else:
        trade(make_people())
    fuzzer = Fuzzer(examples=DEEP_EXAMPLES or 1)
    fuzzer.run()
    assert not fuzzer.failures, "\n".join(fuzzer.failures.values())
    assert sum(200 in statuses for statuses in fuzzer.statuses.values()) > len(fuzzer.statuses) / 3


def test_json_in_a_multipart_body_is_held_to_the_schema_too(people):
    path = f"/api/v1/portal/auctions/{open_auction(people).pk}/bids/try/"
    refused = api_of(people.trader).post(path, {"bids": '[{"amends": 0}]'})
    assert "bids.0.amends" in [problem["field"] for problem in refused.json()["problems"]]


def test_the_schema_is_valid_and_has_every_action():
    """With no database: the schema is made once, so nothing in it may depend on the market."""
    document = SchemaGenerator().get_schema(public=True)
    schemathesis.openapi.from_dict(document).validate()
    names = [operation["operationId"] for path in document["paths"].values() for operation in path.values()]
    assert len(names) == len(set(names))
    for page in (route.page for route in ROUTES if hasattr(route.page, "post")):
        assert issubclass(page, FormPage)
        assert page.route_name.replace("-", "_") in names


@pytest.mark.browser
def test_the_browsable_page_works_under_the_content_security_policy(browser):
    page = browser.page
    browser.visit(reverse("api-docs"))
    page.get_by_role("link", name="Register", exact=True).click()
    page.locator('[data-path="/api/v1/register/"]').click()
    page.get_by_role("button", name="Try it out").click()
    with page.expect_response("**/api/v1/register/*") as answer:
        page.get_by_role("button", name="Execute").click()
    assert answer.value.json() == {"count": 0, "next": None, "results": []}
    assert not browser.errors
