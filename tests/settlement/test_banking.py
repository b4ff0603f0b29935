"""Bank statements and bank accounts."""

from datetime import date

import pytest

from market.errors import BadInput, Forbidden, Refusal
from market.tables import Source, xlsx_bytes
from settlement.formats.bank_statement import read_statement
from settlement.models import Receipt
from settlement.operations.bank_accounts import decide_bank_account, propose_bank_account
from settlement.operations.receipts import import_statement
from settlement.queries.balances import bank_accounts
from tests.settlement.support import at, hold, owing, receive, reverse, set_lce, settle

HEADER = "Date,Amount,Payee,Particulars,Code,Reference"


def upload(market, *rows, header=HEADER):
    credits = read_statement(Source("bank.csv", "\n".join([header, *rows]).encode()))
    return import_statement(actor=market.clearing_manager, now=at(10, 23), file="bank.csv", credits=credits)


@pytest.fixture
def invoiced(market):
    hold(market.alpha, -1000), hold(market.beta, -1000)
    set_lce(market, 0)
    settle(market)
    return market


def test_overlapping_statements_and_typed_receipts_post_once(invoiced):
    receive(invoiced, invoiced.beta, 300)
    twins = ["23/10/2018,100.00,A Bank,,,inv 1"] * 2
    rows = [*twins, "23/10/2018,300,,beta,,", "23/10/2018,-55.00,Fees,,,"]
    assert upload(invoiced, *rows) == (2, 1)
    assert upload(invoiced, *rows, "23/10/2018,300,Beta Example Energy,,,Second") == (1, 3)
    with_ids = [f"2018-10-23,100,{number},INV-000001" for number in (71, 72)]
    assert upload(invoiced, *with_ids, header="Date,Amount,Unique Id,Memo") == (0, 2)
    assert upload(invoiced, "2018-10-23,100,73,INV-000001", header="Date,Amount,Unique Id,Memo") == (1, 0)
    assert upload(invoiced, "2018-10-23,100,073.0,INV-000001", header="Date,Amount,Unique Id,Memo") == (0, 1)
    assert (owing(invoiced.alpha), owing(invoiced.beta)) == (700, 400)


def test_a_payment_that_was_imported_cannot_be_typed_in_too(invoiced):
    upload(invoiced, "23/10/2018,100.00,A Bank,,,inv 1")
    with pytest.raises(Refusal, match="came from a bank statement"):
        receive(invoiced, invoiced.alpha, 100)
    assert owing(invoiced.alpha) == 900


def test_a_dishonoured_payment_is_not_recorded_again_from_a_later_statement(invoiced):
    rows = ["23/10/2018,100.00,A Bank,,,inv 1", "23/10/2018,300,,beta,,"]
    upload(invoiced, rows[0])
    reverse(invoiced, Receipt.objects.get()), reverse(invoiced, receive(invoiced, invoiced.beta, 300))
    assert upload(invoiced, *rows) == upload(invoiced, *rows) == (0, 2)
    assert (owing(invoiced.alpha), owing(invoiced.beta)) == (1000, 1000)
    for recorded in ((1, 0), (0, 1)):  # it was really another's
        assert upload(invoiced, f"{rows[0]},beta", header=f"{HEADER},Participant") == recorded
    assert (owing(invoiced.alpha), owing(invoiced.beta)) == (1000, 900)


def test_a_statement_with_a_bad_row_stores_nothing(invoiced):
    rows = ["23/10/2018,1,ALPHA,,,", "23/10/2018,1,Somebody,,,", "23/10/2018,1,BETA,,,INV-1", "24/10/2018,1,ALPHA,,,"]
    with pytest.raises(BadInput) as refusal:
        upload(invoiced, *rows)
    assert [(problem.row, problem.cause[:24]) for problem in refusal.value.problems] == [
        (3, "it names no invoice numb"),
        (4, "it names more than one p"),
        (5, "24 Oct 2018 has not come"),
    ]
    assert not Receipt.objects.exists()
    assert upload(invoiced, f"{rows[2]},alpha", header=f"{HEADER},Participant") == (1, 0)
    assert owing(invoiced.alpha) == 999


def test_a_statement_reads_the_same_however_it_is_saved():
    saved = [
        b"Date,Amount,Reference\n2018-11-05,1234.50,INV-1",
        "Operating account\n\nTRANSACTION DATE;Credit;reference\n5 Nov 2018;1.234,50;INV-1\n".encode("utf-16"),
        xlsx_bytes(["Date", "Amount", "Reference"], [[date(2018, 11, 5), 1234.5, "INV-1"]]),
    ]
    read = {(c.key, c.received_date, c.cents) for data in saved for c in read_statement(Source("bank", data))}
    assert [each[1:] for each in read] == [(date(2018, 11, 5), 123_450)]
    ambiguous = Source("bank.csv", b"Date,Amount\n05/11/2018,1")
    with pytest.raises(BadInput, match="could have the day or the month first"):
        read_statement(ambiguous)
    assert read_statement(ambiguous, day_first=True)[0].received_date == date(2018, 11, 5)


def test_a_lost_amount_or_id_is_refused_but_a_debit_needs_no_credit():
    assert read_statement(Source("bank.csv", b"Date,Debit,Credit\n2018-11-05,9,")) == []
    with pytest.raises(BadInput, match=r"(?s)row 2, column Amount: a value is needed.*row 3.*has rounded this id"):
        read_statement(Source("bank.csv", b"Date,Amount,Id\n2018-11-05,,1\n2018-11-05,1,2.01811E+11"))


def test_a_change_of_bank_account_needs_a_second_person(people):
    def propose(actor, number):
        return propose_bank_account(actor=actor, now=at(1, 1), organisation=people.alpha, name="Alpha", number=number)

    def approve(actor, account):
        decide_bank_account(actor=actor, now=at(1, 1), account=account, approve=True)

    for outsider in (people.other_signatory, people.trader, people.grid_owner):
        with pytest.raises(Forbidden):
            propose(outsider, "12-3456-0000001-00")
    with pytest.raises(Refusal, match="bank, branch, account and suffix"):
        propose(people.signatory, "12-3456")
    first = propose(people.signatory, "12 3456 0000001 00")
    with pytest.raises(Forbidden):
        approve(people.signatory, first)
    approve(people.clearing_manager, first)

    replaced, change = propose(people.signatory, "123456000000200"), propose(people.clearing_manager, "123456000000300")
    with pytest.raises(Refusal, match="already been superseded"):
        approve(people.clearing_manager, replaced)
    with pytest.raises(Refusal, match="someone else must approve"):
        approve(people.clearing_manager, change)
    assert bank_accounts()[people.alpha.pk].number == "12-3456-0000001-00"
    approve(people.second_clearing_manager, change)
    assert bank_accounts()[people.alpha.pk].number == "12-3456-0000003-00"
