from datetime import date

import pytest

from market.errors import Forbidden, Refusal
from prudential import tasks
from prudential.kind import METHODOLOGY
from prudential.methodology import Grade
from prudential.models import Call, Instrument, Movement
from prudential.operations import accounts, security
from settlement.models import Payment
from settlement.queries import cash_deposit_cents
from tests.database import breaches
from tests.plan.support import put_in_force
from tests.prudential.market import at, buy, cents, clear_at, hold, lodge, lodge_cash, reserve, stands
from tests.settlement.support import give_bank_accounts


def rate(people, grade, dollars=10_000, **more):
    given = {"participant": people.alpha, "agency": "Example Ratings", "grade": grade, "amount_cents": cents(dollars)}
    return security.record_rating(actor=people.clearing_manager, now=at(12), **given, **more)


def test_cash_goes_through_the_ledger_and_a_release_leaves_no_shortfall(people):
    def release(dollars):
        given = {"participant": people.alpha, "amount_cents": cents(dollars), "reference": "Back"}
        return security.release_cash(actor=people.clearing_manager, now=at(12), **given)

    lodge_cash(people, 10_000)
    hold(people.alpha, 1, 5)
    clear_at(4)
    reserve(people.alpha, buy(1, 5))
    with pytest.raises(Refusal, match=r"\$0\.01 short\. At most \$4,047\.99"):
        release(4048)
    with pytest.raises(Refusal, match=r"only \$10,000\.00"):
        release(10_001)
    with pytest.raises(Refusal, match="no approved bank account"):
        release(1)
    give_bank_accounts(people, people.alpha)
    payment = release("4047.99").payments.get()
    assert (payment.bank, payment.organisation, payment.cents) == ("deposit", people.alpha, 404_799)
    assert cash_deposit_cents(participant=people.alpha) == stands(people.alpha).security_cents == cents("5952.01")
    assert breaches() == []


def test_cash_that_never_arrived_is_reversed_without_a_payment_and_the_shortfall_is_called(people):
    lodge_cash(people, 10_000)
    hold(people.alpha, 1, 5)
    clear_at(4)
    given = {"participant": people.alpha, "amount_cents": cents(9000), "reason": "Mistyped"}
    security.reverse_cash(actor=people.clearing_manager, now=at(12), **given)
    assert (Call.objects.get().amount_cents, Payment.objects.count()) == (cents(744 * 4 - 1000), 0)
    assert breaches() == []


@pytest.mark.parametrize("kind", ["guarantee", "letter_of_credit", "bond", "credit_rating"])
def test_each_kind_is_lodged_released_and_expires(people, kind):
    last_day = date(2027, 1, 13)
    is_rating = kind == "credit_rating"
    held = (
        rate(people, "A", expiry_date=last_day) if is_rating else lodge(people, 10_000, kind=kind, expiry_date=last_day)
    )
    given = {"actor": people.clearing_manager, "now": at(12)}
    accounts.set_other_obligations(**given, participant=people.alpha, amount_cents=cents(6000))
    with pytest.raises(Refusal, match=r"At most \$4,000\.00"):
        security.release_instrument(**given, instrument=held, amount_cents=cents(4001))
    security.release_instrument(**given, instrument=held, amount_cents=cents(3000))

    tasks.expire_security(at(13, 23))
    assert [stands(people.alpha, now).security_cents for now in (at(13, 23), at(14, 0))] == [cents(7000), 0]
    tasks.expire_security(at(14, 0))
    assert list(Movement.objects.values_list("kind", "amount_cents")) == [
        ("expired", -700_000),
        ("released", -300_000),
        ("lodged", 1_000_000),
    ]
    assert Call.objects.get().amount_cents == cents(6000)
    assert breaches() == []


def test_a_rating_replaces_the_last_and_a_downgrade_is_called_at_once(people):
    with pytest.raises(Refusal, match="no rating below A−"):
        rate(people, Grade.BBB_PLUS)
    rate(people, Grade.AA, 50_000), rate(people, Grade.A_MINUS, 10_000)
    accounts.set_other_obligations(
        actor=people.clearing_manager, now=at(12), participant=people.alpha, amount_cents=100
    )
    assert stands(people.alpha).security_cents == cents(10_000)
    rate(people, Grade.BBB_PLUS)
    assert (stands(people.alpha).security_cents, Call.objects.get().amount_cents) == (0, 100)


def test_a_new_methodology_applies_from_its_effective_date(people):
    rate(people, Grade.A_MINUS)
    hold(people.alpha, 1, -10)
    clear_at(4)
    put_in_force(METHODOLOGY, effective_date=date(2027, 1, 13), cover={"least_rating": "A", "floor_rate": "0.50"})
    before, after = stands(people.alpha, at(12)), stands(people.alpha, at(13))
    assert (before.security_cents, before.requirement_cents) == (cents(10_000), cents(74.40))
    assert (after.security_cents, after.requirement_cents) == (0, cents(372))


def test_bad_lodgements_store_nothing(people):
    lodge(people, 1)
    for attempt, cause in [
        (lambda: lodge(people, 5), "already lodged"),
        (lambda: lodge(people, 0, reference="G2"), "more than zero"),
        (lambda: lodge(people, 5, reference="G2", expiry_date=date(2027, 1, 10)), "has passed"),
        (lambda: lodge_cash(people, -5), "more than zero"),
        (lambda: lodge_cash(people, 5, participant=people.applicant.organisation), "not an approved participant"),
    ]:
        with pytest.raises(Refusal, match=cause):
            attempt()
    with pytest.raises(Forbidden):
        security.lodge_cash(actor=people.signatory, now=at(11), participant=people.alpha, amount_cents=5, reference="")
    assert Instrument.objects.count() == Movement.objects.count() == 1
