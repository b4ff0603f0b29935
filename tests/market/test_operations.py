from datetime import UTC, date, datetime
from io import StringIO

import pytest
from django.core.files.storage import default_storage
from django.core.management import CommandError, call_command
from django.db import DatabaseError, connection, transaction

from market import transactions
from market.audit import record
from market.errors import Forbidden, Refusal
from market.files import store_file
from market.models import AuditEntry, DeclaredHoliday, Notice, Organisation, User
from market.notices import notify
from market.operations.running import declare_holiday
from market.roles import Role
from market.tables import Source
from market.transactions import operation
from tests.database import breaches, guards_off, race

NOW = datetime(2027, 3, 1, tzinfo=UTC)


@pytest.fixture
def three_entries(people):
    for day in (2, 3, 4):
        declare_holiday(actor=people.ftr_manager, now=NOW, day=date(2027, 3, day), reason="Mourning")


def test_a_change_without_an_audit_entry_is_undone(people):
    @operation(Role.SYSTEM)
    def rename(*, actor, now):
        Organisation.objects.filter(code="ALPHA").update(name="Other")

    with pytest.raises(RuntimeError, match="without an audit entry"):
        rename(actor=None, now=NOW)
    assert not Organisation.objects.filter(name="Other").exists()


def test_a_refusal_midway_leaves_nothing_and_sends_no_mail(people, mailoutbox):
    @operation(Role.SYSTEM)
    def half(*, actor, now):
        record(actor=actor, now=now, action="Began")
        notify(to=[Role.PUBLIC], now=now, kind="x", title="Began")
        raise Refusal("No.")

    with pytest.raises(Refusal):
        half(actor=None, now=NOW)
    assert (AuditEntry.objects.count(), Notice.objects.count(), mailoutbox) == (0, 0, [])


def test_a_role_is_judged_as_it_stands_once_the_lock_is_held(people):
    User.objects.filter(pk=people.ftr_manager.pk).update(is_active=False)
    for actor in (people.ftr_manager, people.trader, None):
        with pytest.raises(Forbidden):
            declare_holiday(actor=actor, now=NOW, day=date(2027, 3, 2), reason="x")
    assert not DeclaredHoliday.objects.exists()


def test_a_step_runs_only_inside_an_operation(db):
    with pytest.raises(RuntimeError, match="from an operation"):
        record(actor=None, now=NOW, action="x")


def test_mail_goes_only_to_those_told_and_a_title_cannot_add_headers(people, mailoutbox):
    @operation(Role.SYSTEM)
    def tell(*, actor, now):
        record(actor=actor, now=now, action="Told")
        notify(to=[people.beta], now=now, kind="x", title="Hello\nBcc: x@y.example")

    tell(actor=None, now=NOW)
    (mail,) = mailoutbox
    assert mail.subject == "Hello Bcc: x@y.example"
    assert {address.partition("@")[2] for address in mail.recipients()} == {"beta.example"}


@pytest.mark.parametrize("statement", ["UPDATE market_auditentry SET actor = 'x'", "DELETE FROM market_auditentry"])
def test_the_database_refuses_to_change_the_audit_log(three_entries, statement):
    with pytest.raises(DatabaseError, match="cannot be changed"), transaction.atomic(), connection.cursor() as cursor:
        cursor.execute(statement)


@pytest.mark.parametrize(
    ("tamper", "found"),
    [
        (lambda entry: entry.update(actor="x"), "Audit entry 2 does not match its hash."),
        (lambda entry: entry.delete(), "Audit entries are missing between 1 and 3."),
    ],
)
def test_audit_finds_a_tampered_entry(three_entries, tamper, found):
    call_command("audit", stdout=StringIO())
    with guards_off():
        tamper(AuditEntry.objects.filter(number=2))
    with pytest.raises(CommandError):
        call_command("audit", stdout=(report := StringIO()))
    assert found in report.getvalue()


def test_audit_finds_a_changed_file(db):
    @operation(Role.SYSTEM)
    def keep(*, actor, now):
        record(actor=actor, now=now, action="Kept")
        return store_file(Source("kept.csv", b"a file to change"))

    with default_storage.open(keep(actor=None, now=NOW).path, "wb") as file:
        file.write(b"another")
    assert breaches() == ["The stored file kept.csv no longer matches its hash."]


@pytest.mark.postgres
@pytest.mark.parametrize(("locked", "winners"), [(True, 1), (False, 2)])
def test_the_market_lock_is_what_settles_a_race(transactional_db, people, monkeypatch, locked, winners):
    @operation(Role.SYSTEM)
    def take_the_last_place(*, actor, now):
        is_free = not Notice.objects.exists()
        connection.cursor().execute("SELECT pg_sleep(0.5)")
        if not is_free:
            raise Refusal("Taken.")
        Notice.objects.create(at=now, kind="x", title="Mine")
        record(actor=actor, now=now, action="Took it")

    if not locked:
        monkeypatch.setattr(transactions, "take_market_lock", lambda: None)
        monkeypatch.setattr(transactions._Work, "watch", lambda _, execute, *rest: execute(*rest))
        monkeypatch.setattr(AuditEntry, "save", lambda *_, **__: None)  # its numbering would stop the second too
    race(*[lambda: take_the_last_place(actor=None, now=NOW)] * 2)
    assert Notice.objects.count() == winners
