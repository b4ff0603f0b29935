import random
from dataclasses import replace

import numpy as np
import pytest

from auctions.clearing import estimate, influence
from auctions.clearing.case import Block
from auctions.clearing.clear import clear
from auctions.clearing.prices import Pricing, Product
from tests.auctions.clearing.naive import full_lp
from tests.auctions.clearing.samples import exactly_full_case, random_case


def assert_agrees_with_full_lp(case, solver):
    result, lp = clear(case, solver=solver), full_lp(case)
    optimal_mw, awarded_mw = np.array([award[1:3] for award in result.awards]).T
    assert result.value == pytest.approx(lp.optimum(), rel=1e-7, abs=1e-4)
    assert (lp.use @ optimal_mw <= lp.room + 1e-5).all()
    assert (lp.use @ awarded_mw <= lp.room + 1e-5).all()
    assert set(result.left_out) == lp.left_out

    pricing, hours = Pricing(case, result.binding), {block.name: block.hours for block in case.blocks}
    revenue = sum(
        (-mw if bid.side == "sell" else mw) * part.use * part.limit.shadow_price * hours[part.limit.block]
        for bid, mw in zip(case.bids, optimal_mw, strict=True)
        for part in pricing.explain(Product(*bid[3:7]))
    )
    assert revenue == pytest.approx(lp.least_revenue(), rel=1e-5, abs=0.05)


@pytest.mark.parametrize(("solver", "seed"), [*(("highs", n) for n in range(80)), *(("cbc", n) for n in range(70, 95))])
def test_value_feasibility_and_least_revenue_agree_with_the_full_lp(solver, seed):
    assert_agrees_with_full_lp(random_case(seed), solver)


@pytest.mark.parametrize(("solver", "seed"), [*(("highs", n) for n in range(25)), *(("cbc", n) for n in range(10))])
def test_revenue_is_the_least_when_many_prices_would_do(solver, seed):
    assert_agrees_with_full_lp(exactly_full_case(seed), solver)


@pytest.mark.parametrize("seed", range(15))
def test_sharing_a_strips_price_among_its_months_keeps_the_optimum_and_the_least_revenue(seed):
    case = exactly_full_case(seed)
    months = Block("Jan", 3, 1), Block("Feb", 1, 1), Block("Mar", 2, 1)
    strips = tuple(bid._replace(term="Q") for bid in case.bids)
    case = replace(case, blocks=months, bids=strips, terms={"Q": ("Jan", "Feb", "Mar")})
    listed = {row[:4]: row.price for row in clear(case, solver="highs").prices}
    assert all(price == listed[*product[:3], "Q"] for product, price in listed.items())
    monthly = tuple(bid._replace(number=f"M{bid.number}", term="Feb") for bid in strips[5:])
    assert_agrees_with_full_lp(replace(case, bids=strips + monthly), "highs")


@pytest.mark.parametrize("rounds", [1, estimate.MOST_ROUNDS])
@pytest.mark.parametrize(("solver", "seed"), [*(("highs", n) for n in range(15)), *(("cbc", n) for n in range(5))])
def test_a_good_or_bad_guess_leads_to_the_same_optimum(monkeypatch, solver, seed, rounds):
    monkeypatch.setattr(estimate, "FEW_STEPS", 2)
    monkeypatch.setattr(estimate, "STEPS_PER_LIMIT", 0)
    monkeypatch.setattr(estimate, "MOST_ROUNDS", rounds)
    assert_agrees_with_full_lp(random_case(seed, most_bids=60), solver)


@pytest.mark.parametrize("seed", range(200, 215))
def test_no_limit_is_missed_when_every_outage_factor_counts_as_weak(monkeypatch, seed):
    monkeypatch.setattr(influence, "STRONG_FLOW_MW", 1e-6)
    assert_agrees_with_full_lp(random_case(seed), "highs")


@pytest.mark.parametrize(("solver", "seed"), [*(("highs", n) for n in range(20)), *(("cbc", n) for n in range(5))])
def test_shuffling_rows_and_renaming_participants_changes_nothing(solver, seed):
    case, rng = random_case(seed), random.Random(seed)

    def shuffled(rows):
        if isinstance(rows, dict):
            return {name: shuffled(inner) for name, inner in shuffled(tuple(rows.items()))}
        return tuple(rng.sample(rows, len(rows))) if isinstance(rows, tuple) else rows

    def renamed(rights):
        return shuffled(tuple(right._replace(participant=f"Q{9 - int(right.participant[1])}") for right in rights))

    network = case.network
    other = replace(
        case,
        network=replace(
            network,
            branches=shuffled(network.branches),
            hubs=shuffled(network.hubs),
            contingencies=shuffled(network.contingencies),
            group_limits=tuple(replace(group, weights=shuffled(group.weights)) for group in network.group_limits),
        ),
        blocks=shuffled(case.blocks),
        bids=renamed(case.bids),
        holdings=renamed(case.holdings),
        terms=shuffled(case.terms),
    )
    first, second = clear(case, solver=solver), clear(other, solver=solver)
    assert [award.bid for award in second.awards] == [bid.number for bid in other.bids]
    assert sorted(first.awards) == sorted(second.awards)
    assert replace(first, awards=()) == replace(second, awards=())
