"""A whole month: from what is owed and what is in hand, to what everyone pays or is paid."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from market.money import Cents, apportion
from settlement.calculation.arrears import interest_for_payees
from settlement.calculation.funds import Bank, Fund
from settlement.calculation.items import Category, Item, ItemKind
from settlement.calculation.scaling import retained_lce, settle

CLAIMS = (ItemKind.HOLDING, ItemKind.DIFFERENCE, ItemKind.OTHER)  # the other kinds follow from these


@dataclass(frozen=True)
class Resources:
    """What a month has, besides the amounts that its own payers are invoiced."""

    advised_lce_cents: Cents
    total_lce_cents: Cents
    held_cents: Cents = 0  # assignment differences that earlier months invoiced for this one
    shortfall_cents: Cents = 0  # what payers have failed to pay
    interest_cents: Cents = 0  # received on late payments


@dataclass(frozen=True)
class Figures:
    retained_lce_cents: Cents
    paid_in_cents: Cents
    available_cents: Cents
    required_cents: Cents
    residual_cents: Cents


def settle_month(
    *,
    month: date,
    claims: Sequence[Item],
    resources: Resources,
    proportions: Mapping[int, int],
    deepest_shortfall_cents: Cents = 0,
) -> tuple[Figures, list[Item]]:
    """Scale the claims on the month's FTR fund, and share what is left among the grid owners (clause 14.73(4)).

    Claims on other funds pass through in full. `proportions` are the grid owners', by organisation.
    """
    fund = Fund(Bank.FTR, month)
    retained_cents = retained_lce(advised_cents=resources.advised_lce_cents, total_cents=resources.total_lce_cents)
    besides_cents = resources.held_cents - resources.shortfall_cents + resources.interest_cents
    nets = {_order(claim): claim.net_cents for claim in claims if claim.fund == fund}
    outcome = settle(nets=nets, funds_cents=retained_cents + besides_cents)
    items = [
        claim._replace(settled_cents=outcome.paid[_order(claim)] if claim.fund == fund else claim.net_cents)
        for claim in claims
    ]

    if_all_paid_cents = retained_cents + resources.held_cents + outcome.paid_in_cents
    passed_on_cents = interest_for_payees(
        interest_cents=resources.interest_cents,
        residual_cents=outcome.residual_cents,
        shortfall_cents=max(deepest_shortfall_cents, resources.shortfall_cents),
        surplus_cents=if_all_paid_cents - outcome.required_cents,
    )
    passed_on_cents = passed_on_cents if outcome.required_cents else 0
    gains: Counter[tuple[int, Category]] = Counter()
    for claim in claims:
        if claim.fund == fund and claim.net_cents > 0:
            gains[claim.organisation_id, claim.category] += claim.net_cents
    items += _shared(ItemKind.INTEREST, fund, passed_on_cents, gains)

    owners = {(owner_id, Category.ORDINARY): share for owner_id, share in proportions.items()}
    residual_cents = outcome.residual_cents - passed_on_cents
    items += _shared(ItemKind.RESIDUAL, fund, residual_cents, owners)
    items += _shared(
        ItemKind.UNRETAINED, Fund(Bank.OPERATING, month), resources.total_lce_cents - retained_cents, owners
    )
    figures = Figures(
        retained_cents, outcome.paid_in_cents, outcome.available_cents, outcome.required_cents, residual_cents
    )
    return figures, items


def shortfall(
    *, fund: Fund, unpaid: Mapping[tuple[int, Category], Cents], claims: Sequence[Item], previous: Sequence[Item]
) -> Cents:
    """What the fund must do without, given what each payer has left `unpaid` on the `previous` version's invoices.

    Whatever the new `claims` credit a payer with will be set off against its invoice, so that much is not short. A
    loss on FTRs taken from a defaulter is short from the start, until it is paid (clause 14.58(5)).
    """
    credited: Counter[tuple[int, Category]] = Counter()
    for items, sign in ((claims, 1), (previous, -1)):
        for item in items:
            if item.fund == fund and item.kind in CLAIMS:
                credited[item.organisation_id, item.category] += sign * item.net_cents
    return sum(
        max(0, unpaid.get(payer, 0) - (credited[payer] if payer[1] is Category.TAKEN_LOSS else max(0, credited[payer])))
        for payer in {*unpaid, *credited}
    )


def _order(claim: Item) -> tuple[int, int]:
    """Who gets a spare cent: the lower holding id, and a holding before a difference on it."""
    return claim.ftr_id or 0, claim.assignment_id or 0


def _shared(kind: ItemKind, fund: Fund, cents: Cents, weights: Mapping[tuple[int, Category], int]) -> Iterator[Item]:
    for (organisation_id, category), share in sorted(apportion(total=cents, weights=weights).items()):
        if share:
            yield Item(kind, organisation_id, fund, share, category, settled_cents=share)
