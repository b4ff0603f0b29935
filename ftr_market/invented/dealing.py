"""Assignments between participants."""

from datetime import date
from functools import partial

from django.db.models import F

from ftr_market.invented import facts
from ftr_market.invented.cast import Participant
from ftr_market.invented.security import with_cover
from ftr_market.invented.stage import Stage
from ftr_market.invented.world import NODES
from market.calendar import month_start
from prudential import gate
from register.models import Assignment, Holding
from register.operations import assignments

OVERPAYMENT = 1.1  # times all that the buyer's FTRs could pay


def draw_up(
    stage: Stage, *, assignor: Participant, assignee: Participant, from_month: date, multiple: float | None
) -> Assignment | None:
    """All or part of a holding, signed by its holder. It is priced at `multiple` times its cost, or not disclosed."""
    held = Holding.objects.filter(holder=assignor.organisation, month__gte=from_month, lots__gt=F("committed_lots"))
    if not (holdings := list(held.order_by("month", "id")[:30])):
        return None
    holding = stage.random.choice(holdings)
    lots = stage.random.choice([holding.free_lots, *(stage.random.randint(1, holding.free_lots) for _ in range(2))])
    paid_cents = holding.price_cents or round(stage.outlook.value_cents(holding.product))
    assignment = assignments.draw_up_assignment(
        **stage.by(assignor.trader),
        holding=holding,
        assignee=assignee.organisation,
        lots=lots,
        price_cents=None if multiple is None else round(paid_cents * multiple),
    )
    sign(stage, assignment=assignment, party=assignor)
    return assignment


def sign(stage: Stage, *, assignment: Assignment, party: Participant) -> None:
    signing = partial(assignments.sign_assignment, **stage.by(party.signatory), assignment=assignment)
    with_cover(stage, party.organisation, signing)


def assign(stage: Stage, *, multiple: float | None, is_withdrawn: bool = False) -> None:
    """Between two participants in good standing, from drawing it up to its end."""
    barred = gate.barred_ids()
    able = [each for code, each in stage.cast.participants.items() if code not in stage.withholding]
    assignor, assignee = stage.random.sample([each for each in able if each.organisation.pk not in barred], 2)
    assignment = draw_up(
        stage, assignor=assignor, assignee=assignee, from_month=month_start(stage.today), multiple=multiple
    )
    if assignment is None:
        return
    if is_withdrawn:
        assignments.withdraw_assignment(
            **stage.by(assignee.trader), assignment=assignment, reason="The price has moved."
        )
        return
    complete(stage, assignment=assignment, assignee=assignee)


def overpay(stage: Stage, *, code: str) -> None:
    """Buy one of this month's FTRs so dearly that the buyer will owe the FTR account, whatever else it holds."""
    month, buyer, seller = month_start(stage.today), stage.cast.participants[code], stage.cast.participants["TUI"]
    price_cents = dict(zip(NODES, stage.world.price_cents(month, month_start(month, 1)).T, strict=True))
    held = Holding.objects.filter(month=month)
    holding = held.filter(holder=seller.organisation).latest("lots", "id")
    most_cents = sum(
        each.lots * int((price_cents[f"{each.sink}2201"] - price_cents[f"{each.source}2201"]).clip(min=0).sum())
        for each in [holding, *held.filter(holder=buyer.organisation)]
    )
    price = round(OVERPAYMENT * most_cents / (holding.lots * holding.product.count_periods(stage.calendar)))
    assignment = assignments.draw_up_assignment(
        **stage.by(seller.trader), holding=holding, assignee=buyer.organisation, lots=holding.lots, price_cents=price
    )
    sign(stage, assignment=assignment, party=seller)
    complete(stage, assignment=assignment, assignee=buyer)


def complete(stage: Stage, *, assignment: Assignment, assignee: Participant) -> None:
    sign(stage, assignment=assignment, party=assignee)
    assignments.register_assignment(**stage.by(stage.cast.ftr_manager), assignment=assignment)
    code = assignee.organisation.code
    stage.witness(facts.Assigned(assignment.holding_id, code, assignment.lots, assignment.price_cents, stage.today))
    stage.tally["assignments"] += 1
