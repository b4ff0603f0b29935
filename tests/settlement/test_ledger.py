"""What the database itself refuses, and what `ftr audit` finds if that is got round."""

import pytest
from django.db import IntegrityError, connection, transaction
from django.db.models import F

from market.errors import Refusal
from settlement.calculation.funds import Bank, Fund
from settlement.models import Bill, Document, Entry, Line, Payment, Posting, ProductValue, Receipt, Run, Valuation
from settlement.models.ledger import CASH, SETTLEMENT, Transfer
from settlement.operations.ledger import post
from tests.database import breaches, guards_off
from tests.register.support import perform
from tests.settlement.support import SEPTEMBER, at, hold, pay_out, receive, set_lce, settle

OCTOBER = SEPTEMBER.replace(month=10)


def write(*postings, number=1, entry=True):
    with transaction.atomic():
        for bank, month, cents in postings:
            Posting.objects.create(entry_id=number, bank=bank, month=month, account="settlement", cents=cents)
        if entry:
            Entry.objects.create(number=number, at=at(10, 1), description="A test")
        connection.check_constraints()


@pytest.mark.parametrize(
    "postings",
    [
        [],
        [("ftr", SEPTEMBER, 5)],
        [("ftr", SEPTEMBER, 5), ("ftr", SEPTEMBER, -4)],
        [("ftr", SEPTEMBER, 5), ("ftr", OCTOBER, -5)],
        [("ftr", SEPTEMBER, 5), ("operating", SEPTEMBER, -5)],
        [("deposit", None, 5), ("operating", None, -5)],
    ],
)
def test_an_entry_must_balance_within_each_fund(db, postings):
    with pytest.raises(IntegrityError, match="must balance"):
        write(*postings)


def test_postings_cannot_stand_alone_or_join_a_finished_entry(db):
    balanced = [("ftr", SEPTEMBER, 5), ("ftr", SEPTEMBER, -5)]
    with pytest.raises(IntegrityError):
        write(balanced[0], entry=False)
    write(*balanced)
    with pytest.raises(IntegrityError, match="cannot be added to"):
        write(*balanced, entry=False)
    assert Posting.objects.count() == 2


def test_a_month_cannot_spend_anothers_cash(db):
    def move(month, cents):
        perform(
            post, now=at(10, 1), description="", transfers=[Transfer(Fund(Bank.FTR, month), CASH, SETTLEMENT, cents)]
        )

    move(OCTOBER, 500), move(SEPTEMBER, 100)
    with pytest.raises(Refusal, match=r"FTR account: that is \$0\.01 more"):
        move(SEPTEMBER, -101)
    assert Entry.objects.count() == 2


@pytest.fixture
def paid_month(market):
    hold(market.alpha, 300), hold(market.beta, -100)
    set_lce(market, 100)
    settle(market)
    receive(market, market.beta, 100)
    pay_out(market)
    return market


def test_nothing_posted_or_issued_can_be_updated_or_deleted(paid_month):
    for model in (Entry, Posting, Bill, Line, Document, Valuation, ProductValue, Payment):
        table, column = model._meta.db_table, model._meta.pk.column
        for statement in (f"UPDATE {table} SET {column} = {column}", f"DELETE FROM {table}"):
            refused = pytest.raises(IntegrityError, match="cannot be changed or deleted")
            with refused, transaction.atomic(), connection.cursor() as cursor:
                cursor.execute(statement)


def test_the_audit_finds_tampered_rows(paid_month):
    for rows, field, words in [
        (Posting.objects.filter(account="lce"), "cents", "does not balance"),
        (Posting.objects.filter(account="cash", cents__lt=0), "cents", "overdraws the FTR account"),
        (Line.objects.all(), "settled_cents", "is not the sum of its lines"),
        (Line.objects.all(), "net_cents", "do not match the register"),
        (Bill.objects.all(), "total_cents", "is not posted at its total"),
        (Receipt.objects.all(), "cents", "is not posted at its amount"),
        (Payment.objects.all(), "cents", "is not posted at the total of its file"),
        (Run.objects.all(), "available_cents", "does not work out again"),
    ]:
        with transaction.atomic():
            with guards_off():
                rows.update(**{field: F(field) - 1})
            assert words in " ".join(breaches())
            transaction.set_rollback(True)
