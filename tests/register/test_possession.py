"""The clearing manager takes a defaulter's FTRs (clause 14.58), and sells them as any holder would."""

from datetime import UTC, datetime

import pytest

from market.errors import Refusal
from market.models import Notice
from register import hooks, queries
from register.models import Holding
from register.operations import assignments
from register.operations.allocation import release_offers
from register.operations.possession import take_possession
from tests.database import breaches
from tests.register.dates import JUNE, MARCH, NOW
from tests.register.support import draw_up, make_holding, make_holdings, offer, perform, product, sell, sign_both


def take(people, *holdings, now=NOW):
    return perform(take_possession, now=now, defaulter=people.alpha, holding_ids=[each.pk for each in holdings])


def test_chosen_holdings_pass_at_their_cost_and_their_assignments_end(people):
    chosen, left = make_holdings(people.alpha, 2)
    pending = sign_both(people, draw_up(people, chosen, mw=3))

    take(people, chosen)

    assert queries.month_holdings(month=JUNE) == [
        (chosen.pk, people.clearing_manager.organisation_id, product(), 100, 3_600_000, people.alpha.pk),
        (left.pk, people.alpha.pk, product(), 100, 3_600_000, None),
    ]
    pending.refresh_from_db()
    assert pending.status == "rejected"
    told = Notice.objects.filter(kind="holdings.taken").values_list("organisation__code", flat=True)
    assert set(told) == {"ALPHA", "FTRM"}
    assert breaches() == []


def test_the_clearing_manager_sells_them_at_auction_or_by_assignment(people):
    [holding] = take(people, make_holding(people.alpha))
    offer(holding, mw=4)
    sell(mw=4, price=5)
    form = {"actor": people.clearing_manager, "now": NOW, "holding": holding, "assignee": people.beta, "lots": 60}
    with pytest.raises(Refusal, match="Disclose the price"):
        assignments.draw_up_assignment(**form)
    assignment = assignments.draw_up_assignment(price_cents=400, **form)
    for signer in (people.clearing_manager, people.other_signatory):
        assignments.sign_assignment(actor=signer, now=NOW, assignment=assignment)
    assignments.register_assignment(actor=people.ftr_manager, now=NOW, assignment=assignment)

    assert queries.month_holdings(month=JUNE) == [(holding.pk, people.beta.pk, product(), 60, 1_728_000, None)]
    [loss] = queries.differences(month=MARCH)
    assert (loss.cents, loss.taken_from_id) == (-432_000, people.alpha.pk)  # 6 MW × −$1.00 × 720
    assert breaches() == []


def test_offers_must_be_withdrawn_first(people, monkeypatch):
    holding = make_holding(people.alpha)
    offer(holding, mw=4)
    monkeypatch.setattr(hooks.withdraw_offers, "functions", [])
    with pytest.raises(Refusal, match="until the auctions in progress"):
        take(people, holding)

    hooks.withdraw_offers(lambda references, now: release_offers(references=references))
    take(people, holding)

    assert Holding.objects.values_list("holder__code", "committed_lots").get() == ("CLRM", 0)


def test_only_the_defaulters_holdings_of_months_still_running_are_taken(people):
    own, anothers = make_holding(people.alpha), make_holding(people.beta)
    with pytest.raises(Refusal, match="does not hold FTR 2"):
        take(people, own, anothers)
    with pytest.raises(Refusal, match="month of FTR 1 has ended"):
        take(people, own, now=datetime(2027, 7, 1, tzinfo=UTC))
    assert not Holding.objects.exclude(taken_from=None).exists()
