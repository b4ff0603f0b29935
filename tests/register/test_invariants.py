"""`ftr audit` finds each kind of tampering, and none after random dealing that a simple model agrees with."""

import random
from collections import Counter

import pytest
from django.db.models import F

from market.errors import Refusal
from register import queries
from register.models import Assignment, Commitment, Entry, Holding
from register.operations import assignments
from tests.database import breaches, guards_off
from tests.register.dates import JUNE, NOW
from tests.register.support import assign, draw_up, make_holding, make_holdings, offer, sell, sign_both


def cheapen_an_award():
    Holding.objects.filter(pk=3).update(cost_cents=1)
    Entry.objects.filter(holding=3).update(cost_cents=1, cost_change_cents=1)


TAMPERING = {
    "FTR 1 differs from its history in: lots": lambda: Holding.objects.filter(pk=1).update(lots=F("lots") - 1),
    "FTR 2 differs from its history in: holder_id": lambda: Holding.objects.filter(pk=2).update(
        holder=Holding.objects.get(pk=1).holder
    ),
    "Entry 2 of FTR 1 does not follow": lambda: Entry.objects.filter(holding=1, version=1).delete(),
    "FTR 3 has no history": lambda: Entry.objects.filter(holding=3).delete(),
    "FTR 3 has an entry (awarded)": cheapen_an_award,
    "does not conserve MW and cost": lambda: Assignment.objects.update(amount_cents=1),
    "The MW set aside in FTR 1": lambda: Commitment.objects.all().delete(),
    "FTR 1 run 0.1 MW into those of FTR 2": lambda: Holding.objects.filter(pk=2).update(first_serial=60),
}


@pytest.mark.parametrize("breach", TAMPERING)
def test_tampering_is_found(people, breach):
    holding = make_holding(people.alpha)
    assign(people, holding, mw=4, price=3)
    offer(holding, mw=1)
    make_holding(people.beta)

    with guards_off():
        TAMPERING[breach]()

    assert any(breach in found for found in breaches())


def test_random_dealing_agrees_with_a_model_of_each_partys_mw_and_of_all_the_money(people):
    dice = random.Random(7)
    make_holdings(people.alpha, 2, price="3.33")
    lots, owed_cents = Counter({people.alpha.pk: 200}), 2 * 10 * 333 * 720
    forms, offers, done = [], [], Counter()

    for turn in range(90):
        holding, some = dice.choice(list(Holding.objects.filter(lots__gt=0))), dice.randint(1, 30)
        price_cents = dice.randint(-500, 900)
        move = dice.choice(["draw up", "offer", *["register"] * len(forms), *["sell"] * len(offers)])
        try:
            if move == "draw up":
                price = dice.choice([None, price_cents / 100])
                forms.append(sign_both(people, draw_up(people, holding, mw=min(some, holding.lots) / 10, price=price)))
            elif move == "offer":
                offer(holding, mw=some / 10, reference=str(turn))
                offers.append((str(turn), holding.holder_id, dice.randint(0, some // 2)))
            elif move == "register":
                form = forms.pop(dice.randrange(len(forms)))
                assignments.register_assignment(actor=people.ftr_manager, now=NOW, assignment=form)
                lots.update({form.assignor_id: -form.lots, form.assignee_id: form.lots})
            else:
                reference, holder_id, sold = offers.pop()
                sell(mw=sold / 10, price=price_cents / 100, reference=reference)
                lots[holder_id] -= sold
                owed_cents -= sold * price_cents * 72
            done[move] += 1
        except Refusal:
            assert move in ("draw up", "offer")
            done["refused"] += 1

    held = queries.month_holdings(month=JUNE)
    assert {party: sum(each.lots for each in held if each.holder_id == party) for party in lots} == lots
    # An assignment moves money between its parties, and leaves what the FTR account collects as it was.
    differences = sum(difference.cents for difference in queries.differences(month=JUNE))
    assert sum(each.cost_cents for each in held) - differences == owed_cents
    assert len(done) == 5 and min(done.values()) >= 3
    assert breaches() == []
