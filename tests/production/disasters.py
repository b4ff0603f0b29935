"""Catching a process in the middle of its work, and seeing what became of the work."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager

import pytest
import requests
from django.core.management import call_command
from django.db import connection, connections

from market.models import AuditEntry, Job
from tests.people import token_of


def ask(stack, user, path, body=None, key=None):
    """The answer to a request of the API that must succeed."""
    response = stack.request(token_of(user), f"/api/v1{path}", key=key, **({} if body is None else {"json": body}))
    assert response.status_code == 200, response.text
    return response.json()


@contextmanager
def writes_held(model):
    """Whoever writes to the model's table waits. Yields a test of whether someone does, with work half done."""
    table = model._meta.db_table

    def is_caught():
        with connection.cursor() as cursor:
            cursor.execute(
                "SELECT 1 FROM pg_locks JOIN pg_stat_activity USING (pid) WHERE datname = current_database() "
                "AND relation = %s::regclass AND NOT granted AND backend_xid IS NOT NULL",  # it has written already
                [table],
            )
            return cursor.fetchone()

    with closing(connections.create_connection("default")) as holder:
        holder.cursor().execute(f"BEGIN; LOCK TABLE {table} IN SHARE MODE")
        yield is_caught


def kill_web_during(stack, user, path, body, *, writing):
    """The client gets no answer and nothing is stored. It then sends the request again, twice, with the same key."""
    before = writing.objects.count()
    with ThreadPoolExecutor(1) as client, writes_held(writing) as is_caught:
        sent = client.submit(stack.request, token_of(user), f"/api/v1{path}", key=path, json=body)
        stack.wait_until(lambda: is_caught() or sent.done())
        assert not sent.done(), sent.result().text
        stack.kill_children("web")
        with pytest.raises(requests.ConnectionError):
            sent.result()
    assert writing.objects.count() == before
    answer = ask(stack, user, path, body, key=path)
    assert ask(stack, user, path, body, key=path) == answer
    return answer


def ended(stack, job_id):
    job = Job.objects.filter(pk=job_id)
    return stack.wait_until(job.exclude(state__in=Job.UNFINISHED).first)


def times_done(*actions):
    return [AuditEntry.objects.filter(action=action).count() for action in actions]


def assert_sound(stack):
    call_command("audit")
    assert not [line for line in stack.logged("web") if line.get("status") == 500]
