"""Issuing, offering and selling. 10 MW of June at $5.00/MWh costs 10 × 5 × 720 = $36,000."""

from datetime import date

import pytest
from django.db import IntegrityError, transaction

from market.errors import Refusal
from register import queries
from register.models import Commitment, Entry, Holding
from register.operations import entries
from register.operations.allocation import (
    Award,
    NotHeld,
    Offer,
    Sale,
    apply_sales,
    commit_offers,
    issue_holdings,
    release_offers,
)
from register.operations.settling import mark_settled
from tests.database import breaches
from tests.register.dates import JUNE, NOW
from tests.register.support import draw_up, make_holding, make_holdings, offer, perform, product, sell

JULY = date(2027, 7, 1)


def test_awards_become_numbered_holdings_with_their_own_serials(people):
    awards = [
        Award(holder_id=people.alpha.pk, product=product(JULY), lots=416, price_cents=1689, periods=1488),
        Award(holder_id=people.beta.pk, product=product(), lots=1, price_cents=-5, periods=1442),
    ]
    perform(issue_holdings, now=NOW, auction_name="PRI_MAR_2027", plan_version="2", awards=awards)

    # 41.6 × 16.89 × 744 = 522,752.256, and 0.1 × −0.05 × 721 = −3.605, whose half goes away from zero.
    assert list(Holding.objects.values_list("id", "first_owner", "first_serial", "cost_cents")) == [
        (1, "ALPHA", 1, 52_275_226),
        (2, "BETA", 417, -361),
    ]
    assert breaches() == []


def test_a_sale_lowers_the_mw_and_takes_its_proceeds_off_the_cost(people):
    holding = make_holding(people.alpha)
    offer(holding, mw=6)

    assert sell(mw=4, price="7.50") == {"offer": 2_160_000}  # 4 × 7.50 × 720

    holding.refresh_from_db()
    assert (holding.lots, holding.committed_lots, holding.cost_cents) == (60, 0, 1_440_000)
    assert (holding.price_cents, holding.original_cost_cents) == (500, 3_600_000)
    assert breaches() == []


def test_a_holding_sold_out_remains_to_be_settled_and_its_serials_are_not_reused(people):
    holding = make_holding(people.alpha)
    offer(holding, mw=10)
    sell(mw=10, price=6)

    assert queries.month_holdings(month=JUNE) == [(holding.pk, people.alpha.pk, product(), 0, -720_000, None)]
    assert queries.lots_by_product(start_date=JUNE, end_date=JULY) == {}
    assert make_holding(people.beta).first_serial == 101


def test_an_offer_draws_on_the_oldest_holdings_first(people):
    make_holdings(people.alpha, 3, mw=2)
    perform(commit_offers, holder=people.alpha, offers=[Offer(reference="offer", product=product(), lots=50)])
    assert list(Holding.objects.values_list("committed_lots", flat=True)) == [20, 20, 10]
    assert queries.free_lots(holder=people.alpha) == {product(): 10}

    sell(mw=3, price=1)

    assert list(Holding.objects.values_list("lots", "committed_lots")) == [(0, 0), (10, 0), (20, 0)]
    assert breaches() == []


def test_two_offers_sell_from_one_holding_in_one_auction(people):
    holding = make_holding(people.alpha)
    offer(holding, mw=3, reference="a")
    offer(holding, mw=5, reference="b")
    sales = [
        Sale(reference=name, product=product(), lots=lots, price_cents=100, periods=1440)
        for name, lots in [("a", 30), ("b", 20)]
    ]

    assert perform(apply_sales, now=NOW, auction_name="VAR", sales=sales) == {"a": 216_000, "b": 144_000}

    assert Holding.objects.values_list("lots", "cost_cents").get() == (50, 3_240_000)
    assert breaches() == []


def test_a_strip_is_committed_in_every_month_or_in_none(people):
    make_holding(people.alpha)
    make_holding(people.alpha, month=JULY, mw=3)
    strip = [Offer(reference="strip", product=product(month), lots=40) for month in (JUNE, JULY)]

    with pytest.raises(NotHeld) as refusal:
        perform(commit_offers, holder=people.alpha, offers=strip)

    assert refusal.value.causes == {
        "strip": "You can offer only 3.0 MW of 24HR-OBL-BEN->OTA Jul 2027: you hold 3.0 MW."
    }
    assert not Commitment.objects.exists()


def test_an_offer_that_names_its_holding_is_served_before_one_that_does_not(people):
    first, _ = make_holdings(people.alpha, 2)
    offers = [
        Offer(reference="any", product=product(), lots=100),
        Offer(reference="named", product=product(), lots=100, holding_id=first.pk),
    ]
    perform(commit_offers, holder=people.alpha, offers=offers)
    assert dict(Commitment.objects.values_list("reference", "holding")) == {"named": 1, "any": 2}


def test_nobody_offers_what_is_anothers_or_of_unknown_cost(people):
    theirs, uncosted = make_holding(people.beta), make_holding(people.alpha, cost_cents=None)
    with pytest.raises(NotHeld, match="You do not hold"):
        offer(theirs, mw=1, holder=people.alpha)
    with pytest.raises(NotHeld, match=r"10\.0 MW waits for the FTR manager"):
        offer(uncosted, mw=1)


def test_offers_and_assignments_share_the_same_mw(people):
    holding = make_holding(people.alpha)
    offer(holding, mw=6)
    with pytest.raises(Refusal, match=r"Only 4\.0 MW of FTR 1 can be assigned"):
        draw_up(people, holding, mw="4.1")
    draw_up(people, holding, mw=4)
    with pytest.raises(NotHeld, match=r"10\.0 MW is already offered or being assigned"):
        offer(holding, mw="0.1", reference="more")

    perform(release_offers, references=["offer"])
    perform(release_offers, references=["offer"])

    assert queries.free_lots(holder=people.alpha) == {product(): 60}
    assert breaches() == []


def test_no_more_is_sold_than_was_offered(people):
    offer(make_holding(people.alpha), mw=2)
    with pytest.raises(Refusal, match="more than its offer set aside"):
        sell(mw="2.1", price=1)
    assert Holding.objects.values_list("lots", "committed_lots").get() == (100, 20)


def test_the_database_itself_refuses_to_sell_mw_twice(people):
    holding = make_holding(people.alpha)
    offer(holding, mw=6)
    with pytest.raises(IntegrityError, match="no_mw_is_sold_twice"):
        perform(entries.commit_lots, lots_by_holding={holding.pk: 41})
    with pytest.raises(IntegrityError, match="no_mw_is_sold_twice"), transaction.atomic():
        Holding.objects.update(lots=59)


def test_the_database_refuses_a_change_made_from_a_stale_holding_and_any_edit_of_history(people):
    stale = make_holding(people.alpha)
    offer(stale, mw=1)
    sell(mw=1, price=1)
    with pytest.raises(IntegrityError):
        perform(entries.store, entries=[entries.change(stale, Entry.Kind.SOLD, now=NOW, to={"lots": 0})])
    with pytest.raises(IntegrityError, match="cannot be changed"), transaction.atomic():
        Entry.objects.update(lots=1)


def test_holdings_are_summed_by_holder_and_product(people):
    make_holdings(people.alpha, 2, mw="1.5")
    make_holding(people.alpha, hedge_type="option")
    make_holding(people.beta, mw=4)
    make_holding(people.beta, month=JULY)

    assert queries.lots_by_product(start_date=date(2027, 6, 30), end_date=JULY) == {
        (people.alpha.pk, product()): 30,
        (people.alpha.pk, product(hedge_type="option")): 100,
        (people.beta.pk, product()): 40,
    }


def test_a_settled_month_is_closed(people):
    june, july = make_holding(people.alpha), make_holding(people.alpha, month=JULY)
    make_holding(people.beta, month=JULY)
    for _ in range(2):
        perform(mark_settled, month=JUNE, now=NOW)

    assert queries.is_settled(month=JUNE) and not queries.is_settled(month=JULY)
    assert [held.id for held in queries.open_holdings(holder_ids=[people.alpha.pk])] == [july.pk]
    with pytest.raises(Refusal, match="Jun 2027 has been settled"):
        make_holding(people.alpha)
    with pytest.raises(Refusal, match="Jun 2027 has been settled"):
        draw_up(people, june)
    with pytest.raises(NotHeld):
        offer(june, mw=1)
