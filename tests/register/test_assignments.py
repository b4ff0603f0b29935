"""Form 1. The usual holding is 10 MW of June at $5.00/MWh, which costs 10 × 5 × 720 = $36,000."""

from datetime import UTC, date, datetime, timedelta

import pytest
from django.db import IntegrityError, transaction

from market.errors import Forbidden, Refusal
from market.models import Notice
from market.queries import duties_of
from register import queries
from register.hooks import Change
from register.models import Assignment, Holding
from register.operations import assignments
from register.operations.settling import mark_settled
from register.tasks import expire_what_is_overdue
from tests.database import breaches
from tests.people import make_organisation, make_user
from tests.plan.support import put_plan_in_force
from tests.register.dates import JUNE, MARCH, NOW
from tests.register.support import (
    assign,
    draw_up,
    make_holding,
    offer,
    perform,
    product,
    security_check,
    sell,
    sign_both,
)


def holdings():
    return list(Holding.objects.values_list("id", "holder__code", "first_serial", "lots", "cost_cents"))


def register(people, assignment, now=NOW):
    assignments.register_assignment(actor=people.ftr_manager, now=now, assignment=assignment)


def sign(user, assignment, now=NOW):
    assignments.sign_assignment(actor=user, now=now, assignment=assignment)


def told(kind):
    return set(Notice.objects.filter(kind=kind).values_list("organisation__code", flat=True))


def test_a_whole_holding_keeps_its_number_and_with_no_price_its_cost(people):
    holding = make_holding(people.alpha)
    assignment = sign_both(people, draw_up(people, holding))
    assert holdings() == [(1, "ALPHA", 1, 100, 3_600_000)]  # clause 13.248(5)

    register(people, assignment)

    assert holdings() == [(1, "BETA", 1, 100, 3_600_000)]
    assert Holding.objects.values_list("status", "previous_owner", "first_owner", "price_cents").get() == (
        ("ASSIGNED", "ALPHA", "ALPHA", None)
    )
    assert Assignment.objects.values_list("price_cents", "amount_cents").get() == (None, None)
    assert queries.differences(month=JUNE) == queries.differences(month=MARCH) == []
    assert told("assignment.registered") == {"ALPHA", "BETA", "CLRM"}
    assert breaches() == []


def test_a_part_takes_the_higher_serials_and_its_share_of_the_cost(people):
    assign(people, make_holding(people.alpha, mw="0.3", cost_cents=1000), mw="0.1")
    assert holdings() == [(1, "ALPHA", 1, 2, 667), (2, "BETA", 3, 1, 333)]
    assert breaches() == []


def test_a_price_below_the_cost_is_made_up_by_the_assignor_in_the_month_of_the_assignment(people):
    assignment = assign(people, make_holding(people.alpha), mw=4, price="3.25")

    # The 4 MW cost $14,400, and go for 4 × 3.25 × 720 = $9,360.
    assert holdings() == [(1, "ALPHA", 1, 60, 2_160_000), (2, "BETA", 61, 40, 936_000)]
    difference = (assignment.pk, 1, people.alpha.pk, product(), 40, -504_000, MARCH, JUNE, None)
    assert queries.differences(month=MARCH) == queries.differences(month=JUNE) == [difference]
    assert queries.differences(month=date(2027, 4, 1)) == []
    assert queries.open_differences(assignor_ids=[people.alpha.pk]) == [difference]
    perform(mark_settled, month=MARCH, now=NOW)
    assert queries.open_differences() == []
    assert breaches() == []


def test_a_price_above_the_cost_is_paid_to_the_assignor_when_the_ftr_settles(people):
    assign(people, make_holding(people.alpha), price=6)

    assert holdings() == [(1, "BETA", 1, 100, 4_320_000)]
    assert queries.differences(month=MARCH) == []
    [difference] = queries.differences(month=JUNE)
    assert (difference.cents, difference.invoice_month) == (720_000, JUNE)


def test_a_price_of_zero_is_a_disclosed_price(people):
    assign(people, make_holding(people.alpha), price=0)
    assert holdings() == [(1, "BETA", 1, 100, 0)]
    assert [difference.cents for difference in queries.differences(month=MARCH)] == [-3_600_000]


def test_the_month_of_an_assignment_is_new_zealands(people):
    first_of_april = datetime(2027, 3, 31, 11, tzinfo=UTC)
    assign(people, make_holding(people.alpha), price=1, now=first_of_april)
    assert queries.differences(month=MARCH) == []
    assert len(queries.differences(month=date(2027, 4, 1))) == 1


def test_a_peak_price_is_for_peak_hours(people):
    # June 2027 has 22 weekdays, less King's Birthday and Matariki: 20 × 15 hours.
    assert assign(people, make_holding(people.alpha, shape="peak"), price=2).amount_cents == 10 * 200 * 300


def test_a_sale_after_signing_does_not_change_what_the_assignee_owes(people):
    holding = make_holding(people.alpha)
    assignment = sign_both(people, draw_up(people, holding, mw=5))
    offer(holding, mw=5)
    sell(mw=5, price=1)  # $3,600 for MW that cost $18,000

    register(people, assignment)

    assert holdings() == [(1, "ALPHA", 1, 0, 1_440_000), (2, "BETA", 1, 50, 1_800_000)]
    assert breaches() == []


def test_pending_parts_share_the_cost_to_the_cent(people):
    holding = make_holding(people.alpha, mw="0.3", cost_cents=100)
    for assignment in [sign_both(people, draw_up(people, holding, mw="0.1")) for _ in range(3)]:
        register(people, assignment)
    assert [cost for *_, cost in holdings()] == [0, 33, 34, 33]
    assert breaches() == []


def test_it_needs_a_signatory_of_each_side_and_then_the_ftr_manager(people):
    assignment = draw_up(people, make_holding(people.alpha))
    outsider = make_user(make_organisation("GAMMA", "Gamma Example"), "signatory", is_signatory=True)
    for user in (people.trader, people.viewer, people.ftr_manager, people.clearing_manager, outsider):
        with pytest.raises(Forbidden):
            sign(user, assignment)
    sign(people.other_signatory, assignment)
    with pytest.raises(Refusal, match="already signed"):
        sign(people.other_signatory, assignment)
    with pytest.raises(Refusal, match="Both parties must sign"):
        register(people, assignment)
    with pytest.raises(IntegrityError, match="both_parties_sign_first"), transaction.atomic():
        Assignment.objects.update(status="registered")
    sign(people.signatory, assignment)
    with pytest.raises(Forbidden):
        assignments.register_assignment(actor=people.clearing_manager, now=NOW, assignment=assignment)
    register(people, assignment)
    with pytest.raises(Refusal, match="already registered"):
        register(people, assignment)


def test_only_the_holder_draws_it_up_and_only_to_another_participant(people):
    terms = {"now": NOW, "holding": make_holding(people.alpha), "lots": 1}
    with pytest.raises(Forbidden):
        assignments.draw_up_assignment(actor=people.other_trader, assignee=people.beta, **terms)
    for assignee in (people.alpha, people.applicant.organisation, people.clearing_manager.organisation):
        with pytest.raises(Refusal, match="another approved participant"):
            assignments.draw_up_assignment(actor=people.trader, assignee=assignee, **terms)
    with pytest.raises(Refusal, match="cost of FTR 2 is unknown"):
        draw_up(people, make_holding(people.alpha, cost_cents=None))


def test_nothing_is_signed_or_registered_without_a_security_check(people):
    holding = make_holding(people.alpha)
    unsigned, signed = draw_up(people, holding, mw=1), sign_both(people, draw_up(people, holding, mw=1))
    with security_check(None):
        with pytest.raises(Refusal, match="no prudential check"):
            sign(people.signatory, unsigned)
        with pytest.raises(Refusal, match="no prudential check"):
            register(people, signed)


def test_each_side_is_checked_with_the_other_assignments_that_it_has_signed(people):
    holding = make_holding(people.alpha)
    earlier, later = draw_up(people, holding, mw=1), draw_up(people, holding, mw=2, price=4)
    sign(people.other_signatory, earlier)
    sign_both(people, later)
    asked = {}

    with security_check(lambda *, participant, change, pending, now: asked.update({participant: (change, pending)})):
        register(people, later)

    alpha, beta, held = people.alpha.pk, people.beta.pk, (holding.pk, product())
    assert asked == {
        people.alpha: (Change(later.pk, alpha, *held, -20, -720_000, -144_000), []),
        people.beta: (Change(later.pk, beta, *held, 20, 576_000), [Change(earlier.pk, beta, *held, 10, 360_000)]),
    }
    assert queries.pending_changes(now=earlier.expires_at) == []


@pytest.mark.parametrize(("short", "side"), [("alpha", "assignor"), ("beta", "assignee")])
def test_a_side_whose_security_has_fallen_since_signing_stops_registration(people, short, side):
    def check(*, participant, **_):
        if participant == getattr(people, short):
            raise Refusal("It needs $5.00 more.")

    assignment = sign_both(people, draw_up(people, make_holding(people.alpha)))
    with security_check(check), pytest.raises(Refusal, match=rf"The {side}, .* does not pass [^$]*$"):
        register(people, assignment)
    assert holdings() == [(1, "ALPHA", 1, 100, 3_600_000)]


def test_withdrawal_and_rejection_free_the_mw(people):
    holding = make_holding(people.alpha)
    declined = draw_up(people, holding)
    assignments.withdraw_assignment(actor=people.other_trader, now=NOW, assignment=declined, reason="Too dear.")
    assert declined.reason == "Withdrawn by Beta Example Energy. Too dear."
    assert told("assignment.withdrawn") == {"ALPHA", "BETA"}

    withdrawn = sign_both(people, draw_up(people, holding))
    with pytest.raises(Forbidden, match="only a signatory"):
        assignments.withdraw_assignment(actor=people.trader, now=NOW, assignment=withdrawn)
    assignments.withdraw_assignment(actor=people.signatory, now=NOW, assignment=withdrawn)

    rejected = sign_both(people, draw_up(people, holding))
    assignments.reject_assignment(actor=people.ftr_manager, now=NOW, assignment=rejected, reason="No.")

    for assignment in (declined, withdrawn, rejected):
        with pytest.raises(Refusal, match=f"already {assignment.status}"):
            register(people, assignment)
    assert queries.free_lots(holder=people.alpha) == {product(): 100}
    assert breaches() == []


def test_it_expires_after_the_plans_days_whether_or_not_the_clock_has_run(people):
    put_plan_in_force(assignments={"expiry_days": 3})
    assignment = sign_both(people, draw_up(people, make_holding(people.alpha)))
    end_of_13_march = datetime(2027, 3, 13, 11, tzinfo=UTC)

    expire_what_is_overdue(end_of_13_march - timedelta(seconds=1))
    assert Assignment.objects.get().status == "signed"
    with pytest.raises(Refusal, match="expired at the end of 13 Mar 2027"):
        register(people, assignment, now=end_of_13_march)
    for _ in range(2):
        expire_what_is_overdue(end_of_13_march)

    assert Assignment.objects.get().status == "expired"
    assert Notice.objects.filter(kind="assignment.expired").count() == 3
    assert queries.free_lots(holder=people.alpha) == {product(): 100}


def test_nothing_takes_effect_after_the_billing_period(people):
    holding, end_of_june = make_holding(people.alpha), datetime(2027, 6, 30, 12, tzinfo=UTC)
    last_second = end_of_june - timedelta(seconds=1)
    for expiry_date in (date(2027, 6, 29), date(2027, 7, 1)):
        with pytest.raises(Refusal, match="from today to 30 Jun 2027"):
            draw_up(people, holding, now=last_second, expiry_date=expiry_date)
    late = sign_both(people, draw_up(people, holding, mw=1, now=last_second), now=last_second)

    assert assign(people, holding, mw=1, now=last_second).status == "registered"
    with pytest.raises(Refusal, match="expired"):
        register(people, late, now=end_of_june)
    with pytest.raises(Refusal, match="Jun 2027 has ended"):
        draw_up(people, holding, mw=1, now=end_of_june)


def test_each_step_is_due_from_the_one_who_can_take_it(people):
    def due():
        titles = {name: [duty.title for duty in duties_of(user, now=NOW)] for name, user in people.users.items()}
        return {name: title for name in titles for title in titles[name] if "assignment" in title}

    assignment = draw_up(people, make_holding(people.alpha))
    sign(people.signatory, assignment)
    assert due() == {"other_signatory": f"Sign assignment {assignment.pk}"}
    sign(people.other_signatory, assignment)
    assert set(due()) == {"ftr_manager", "second_ftr_manager"}
