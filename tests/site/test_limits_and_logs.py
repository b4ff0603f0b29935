import json
import logging
import sys
from datetime import UTC, datetime

import pytest
import time_machine
from django.core.cache import cache
from django.test import Client, RequestFactory

from ftr_market.logs import JsonFormatter
from ftr_market.middleware import client_address
from tests.people import client_of

MEGABYTE = 2**20


@pytest.fixture
def clock(db):
    cache.clear()
    with time_machine.travel(datetime(2027, 3, 1, 0, 0, 20, tzinfo=UTC), tick=False) as traveller:
        yield traveller


def test_requests_past_the_rate_are_refused_until_the_next_minute(clock, settings, client):
    settings.REQUESTS_PER_MINUTE = 3
    assert [client.get("/api/v1/events/").status_code for _ in range(4)] == [200, 200, 200, 429]
    refused = client.get("/api/v1/events/")
    assert (refused.json()["code"], refused["Retry-After"]) == ("too_many_requests", "40")
    assert client.get("/events/", REMOTE_ADDR="192.0.2.7").status_code == 200
    clock.shift(40)
    assert client.get("/events/").status_code == 200


def test_guesses_have_a_lower_limit(clock, settings, client):
    settings.SIGN_INS_PER_MINUTE = 2
    assert [client.post("/account/reset/").status_code for _ in range(3)] == [200, 200, 429]
    assert client.get("/account/reset/").status_code == 200


@pytest.mark.parametrize(
    ("proxies", "address"), [(0, "127.0.0.1"), (1, "192.0.2.2"), (2, "192.0.2.1"), (3, "127.0.0.1")]
)
def test_only_our_own_proxies_are_believed(settings, proxies, address):
    settings.PROXIES = proxies
    assert client_address(RequestFactory().get("/", headers={"X-Forwarded-For": "192.0.2.1, 192.0.2.2"})) == address


def test_a_body_past_the_limit_is_refused_from_its_header(people):
    def status(client, path, megabytes):
        return client.generic("POST", path, b"{}", "application/json", CONTENT_LENGTH=str(megabytes * MEGABYTE))

    assert b"64 MB" in status(client_of(people.trader), "/account/tokens/new/", 65).content
    assert status(Client(), "/api/v1/apply/", 65).json()["code"] == "too_large"
    assert status(Client(), "/api/v1/admin/organisations/new/", 65).status_code == 401
    assert b"1,024 MB" in status(client_of(people.ftr_manager), "/admin/organisations/new/", 1025).content


def test_pages_carry_a_policy_that_allows_only_our_own_scripts(db, client):
    policy = client.get("/")["Content-Security-Policy"]
    assert "default-src 'self'" in policy
    assert "script-src" not in policy


def test_a_request_is_logged_with_its_id_and_nothing_secret(db, client, caplog):
    caplog.handler.setFormatter(JsonFormatter())
    with caplog.at_level(logging.INFO, "ftr_market.requests"):
        client.get("/events/?price=12.34", headers={"X-Request-ID": "abc-1"})
        made_up = client.get("/account/reset/MQ/the-token/", headers={"X-Request-ID": 'not"plain'})["X-Request-ID"]
    first, second = map(json.loads, caplog.text.splitlines())
    assert (first["request_id"], first["path"], first["status"]) == ("abc-1", "/events/", 200)
    assert (second["request_id"], second["path"]) == (made_up, "/account/reset/…")
    assert made_up.isalnum()


def test_a_database_error_is_logged_without_the_row():
    row = "(7, " + "12.34)"
    try:
        raise ValueError(f"check failed\nDETAIL:  Failing row contains {row}.")
    except ValueError:
        line = JsonFormatter().format(logging.makeLogRecord({"msg": "crash", "exc_info": sys.exc_info()}))
    assert "check failed" in line
    assert "12.34" not in json.loads(line)["error"]
