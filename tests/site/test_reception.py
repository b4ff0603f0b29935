import io
from wsgiref.util import setup_testing_defaults

import pytest

from ftr_market.reception import READ_AHEAD_BYTES, with_reception
from market.web.pages import RECEIVED_AT


def send(body, *, length):
    """The statuses that were sent, and whether each request that got through had its time noted."""
    statuses, timed = [], []

    def application(environ, start_response):
        timed.append(RECEIVED_AT in environ)
        start_response("200 OK", [])
        yield environ["wsgi.input"].read()

    environ = {"REQUEST_METHOD": "POST", "CONTENT_LENGTH": str(length), "wsgi.input": io.BytesIO(body)}
    setup_testing_defaults(environ)
    echo = b"".join(with_reception(application)(environ, lambda status, _: statuses.append(status[:3])))
    return statuses, timed, echo


@pytest.mark.parametrize(("length", "is_timed"), [(0, True), (READ_AHEAD_BYTES, True), (READ_AHEAD_BYTES + 1, False)])
def test_a_request_is_timed_on_arrival_only_if_all_of_it_has_been_read(length, is_timed):
    assert send(bytes(length), length=length) == (["200"], [is_timed], bytes(length))


def test_a_body_that_is_cut_short_goes_no_further():
    assert send(b"half", length=8) == (["400"], [], b"")


def test_a_body_in_chunks_is_not_taken_to_be_empty(db, client):
    refused = client.generic("POST", "/api/v1/apply/", headers={"Transfer-Encoding": "chunked"})
    assert "Content-Length" in refused.json()["message"]
