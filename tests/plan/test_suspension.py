from datetime import UTC, datetime, timedelta

import pytest

from market.errors import Forbidden, Refusal
from market.models import Notice
from plan import queries
from plan.operations.suspension import resume_allocation, suspend_allocation
from tests.database import breaches
from tests.people import client_of

NOW, HOUR = datetime(2026, 3, 2, tzinfo=UTC), timedelta(hours=1)


def test_the_authority_suspends_and_resumes_allocation(people):
    with pytest.raises(Forbidden):
        suspend_allocation(actor=people.ftr_manager, now=NOW, reason="x")
    with pytest.raises(Refusal, match="not suspended"):
        resume_allocation(actor=people.authority, now=NOW, reason="x")

    suspension = suspend_allocation(actor=people.authority, now=NOW, reason="Prices are in doubt.")
    with pytest.raises(Refusal, match="already suspended"):
        suspend_allocation(actor=people.authority, now=NOW, reason="x")
    for now in (NOW + HOUR, NOW - HOUR):  # the second read its clock first, and got the lock afterwards
        with pytest.raises(Refusal, match="Prices are in doubt"):
            queries.require_allocation_open(now)

    resume_allocation(actor=people.authority, now=NOW + HOUR, reason="They are confirmed.")
    queries.require_allocation_open(NOW + HOUR)
    assert [queries.current_suspension(NOW + hours * HOUR) for hours in (-1, 0, 1)] == [None, suspension, None]
    public = Notice.objects.filter(organisation=None).order_by("pk")
    assert [notice.kind for notice in public] == ["allocation.suspended", "allocation.resumed"]
    assert not breaches()


def test_the_public_sees_a_suspension_while_it_lasts(people):
    authority, public = client_of(people.authority), client_of(None)
    authority.post("/admin/suspensions/new/", {"reason": "A <storm>."})
    assert "suspended the allocation of FTRs. A &lt;storm&gt;." in public.get("/plan/").text
    assert "Resume the allocation" in authority.get("/admin/").text
    authority.post("/admin/suspensions/resume/", {"reason": "It has passed."})
    assert "storm" not in public.get("/plan/").text
    assert "It has passed." in public.get("/plan/suspensions/").text
