"""One short simulation, and what the checks make of rows tampered with afterwards."""

from io import StringIO

import pytest
from django.core.management import CommandError, call_command
from django.db.models import F

from auctions.models import Award
from ftr_market.simulation.checks import Checks
from ftr_market.simulation.comparison import balance_differences, holding_differences
from ftr_market.simulation.running import simulate
from market.invariants import audit_chain
from market.models import AuditEntry, DeclaredHoliday, User
from market.operations.people import update_organisation
from register.models import Holding
from settlement.models import Line, Posting
from tests.database import guards_off
from tests.people import FAR_OFF

pytestmark = [pytest.mark.django_db, pytest.mark.ci_postgres, pytest.mark.xdist_group("simulation")]

EVENTS = [
    *("auctions", "sales", "assignments", "daily prudential runs", "LCE advices", "months settled", "pay-outs"),
    *("short payments", "late payments", "defaults", "holdings taken", "bipole outages", "plan variations"),
    *("suspensions", "price corrections", "wash-ups", "daylight-saving days", "months scaled", "rescalings", "top-ups"),
]


@pytest.fixture(scope="module")
def outcome(module_database):
    with module_database():
        yield simulate(seed=3, month_count=1)


def tamper(rows, **changes):
    with guards_off():
        assert rows.model.objects.filter(pk=rows.order_by("pk")[3].pk).update(**changes) == 1


def test_even_one_month_has_every_kind_of_event_and_no_breach(outcome):
    assert outcome.breaches == []
    assert [event for event in EVENTS if not outcome.tally[event]] == []


@pytest.mark.parametrize(
    ("rows", "changes", "breach"),
    [
        (Holding.objects, {"cost_cents": F("cost_cents") + 1}, "differs from its history in: cost_cents"),
        (Posting.objects, {"cents": F("cents") + 1}, "does not balance"),
        (Line.objects, {"settled_cents": F("settled_cents") + 1}, "is not the sum of its lines"),
        (Award.objects, {"lots": F("lots") + 1}, "The awards of .* differ from its files"),
        (AuditEntry.objects, {"actor": "someone@else.example"}, "Audit entry 4 does not match its hash"),
    ],
    ids=["holding", "ledger", "invoice", "award", "audit entry"],
)
def test_ftr_audit_catches_a_tampered_row(outcome, rows, changes, breach):
    tamper(rows, **changes)
    printed = StringIO()
    with pytest.raises(CommandError, match="invariants do not hold"):
        call_command("audit", stdout=printed)
    pytest.LineMatcher(printed.getvalue().splitlines()).re_match_lines([f".*{breach}"])


def test_the_model_notices_one_cent_in_a_holding_or_a_balance(outcome):
    tamper(Holding.objects, cost_cents=F("cost_cents") + 1)
    tamper(Posting.objects.filter(account="owing"), cents=F("cents") + 1)
    [holding], [balance] = holding_differences(outcome.books), balance_differences(outcome.books)
    assert holding.startswith("FTR 4: the market has") and balance.startswith("Cents owing by")


def test_a_check_runs_again_only_when_a_table_that_it_reads_is_written(outcome):
    counts = []

    def check():
        counts.append(DeclaredHoliday.objects.count())
        return []

    checks, user = Checks([check]), User.objects.first()
    with checks.watching():
        checks.breaches()
        user.save()
        checks.breaches()
        DeclaredHoliday.objects.create(date=FAR_OFF.date(), reason="A test", declared_by=user)
        checks.breaches()
    assert counts == [0, 1]


def test_a_resumed_check_reads_new_records_and_the_last_one_reads_them_all(outcome):
    checks, user = Checks([audit_chain]), User.objects.filter(is_administrator=True).first()
    with checks.watching():
        assert checks.breaches() == []
        update_organisation(actor=user, now=FAR_OFF, name="Example Renamed", address="")
        newest = AuditEntry.objects.first().number
        with guards_off():
            AuditEntry.objects.filter(number__in=[4, newest]).update(action="Nothing")
        assert checks.breaches() == [f"Audit entry {newest} does not match its hash."]
    assert len(checks.breaches_afresh()) == 2
