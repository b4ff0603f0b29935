"""Each rule on a case small enough to work by hand."""

from dataclasses import replace
from functools import partial

import pytest

from auctions.clearing.case import Block, Case
from auctions.clearing.clear import clear as clear_with
from auctions.clearing.reports import path_capacities
from grid.network import GroupLimit, Network
from tests.auctions.clearing.samples import HOUR, bid, holding, line, one_line

TRIANGLE = line("A-B"), line("B-C"), line("A-C")


@pytest.fixture(params=["cbc", "highs"])
def clear(request):
    return partial(clear_with, solver=request.param)


def won(result):
    return [(award.awarded_mw, award.clearing_price) for award in result.awards]


def test_no_bids_clear_to_nothing(clear):
    result = clear(one_line())
    assert (result.awards, result.binding, result.value, result.revenue) == ((), (), 0, 0)


def test_an_obligation_makes_room_and_is_paid_for_it(clear):
    assert won(clear(one_line(bid(1, "A>B", 200, 10), bid(2, "B>A", 30, -4)))) == [(130, 10), (30, -10)]


def test_an_option_makes_no_room(clear):
    result = clear(one_line(bid(1, "A>B", 200, 10), bid(2, "B>A", 30, 1, kind="option")))
    assert won(result) == [(100, 10), (30, 0)]


def test_a_sale_frees_room_only_at_its_price_or_better(clear):
    offers = bid(2, "A>B", 20, 8, side="sell"), bid(3, "A>B", 20, 12, side="sell")
    result = clear(one_line(bid(1, "A>B", 200, 10), *offers, holdings=(holding("A>B", 60),)))
    assert won(result) == [(60, 10), (20, 10), (0, 10)]
    assert (result.value, result.revenue) == (440, 400)


def test_holdings_over_a_limit_stay_and_nothing_more_is_sold_over_them(clear):
    result = clear(one_line(bid(1, "A>B", 50, 10), bid(2, "B>A", 5, -1), holdings=(holding("A>B", 120),)))
    assert won(result) == [(5, 10), (5, -10)]
    assert result.binding[0][4:6] == (120, 120)


def test_ties_share_pro_rata_with_spare_lots_to_the_lower_number(clear):
    result = clear(one_line(bid(10, "A>B", 5, 7), bid(9, "A>B", 5, 7), bid(11, "A>B", 10, 7), limit_mw=10.1))
    assert [award.optimal_mw for award in result.awards] == pytest.approx([2.525, 2.525, 5.05])
    assert [award.lots for award in result.awards] == [25, 25, 51]
    assert won(clear(one_line(bid(10, "A>B", 5, 7), bid(9, "A>B", 5, 7), limit_mw=0.1))) == [(0, 7), (0.1, 7)]


def test_an_exactly_full_line_is_priced_at_the_best_losing_bid_or_nothing(clear):
    assert won(clear(one_line(bid(1, "A>B", 100, 10), bid(2, "A>B", 50, 6)))) == [(100, 6), (0, 6)]
    assert won(clear(one_line(bid(1, "A>B", 100, 10)))) == [(100, 0)]


@pytest.mark.parametrize(("first_mw", "second_mw", "prices"), [(10, 90, [5, 0, 5]), (90, 10, [0, 5, 5])])
def test_of_two_full_lines_the_one_that_earns_less_takes_the_price(clear, first_mw, second_mw, prices):
    network = Network((line("A-B", first_mw), line("B-C", second_mw)))
    bids = bid(1, "A>B", first_mw, 20), bid(2, "B>C", second_mw, 20), bid(3, "A>C", 10, 5)
    result = clear(Case(network, HOUR, bids))
    assert [award.clearing_price for award in result.awards] == prices
    assert result.revenue == 50


def test_a_strip_wins_equal_mw_and_pays_the_average_by_hours(clear):
    blocks = Block("peak", 100, 0.5), Block("night", 300, 1)
    bids = bid(1, "A>B", 30, 6, term="month"), bid(2, "A>B", 80, 20, term="peak")
    result = clear(one_line(*bids, blocks=blocks, terms={"month": ("peak", "night")}))
    assert won(result) == [(30, 5), (20, 20)]
    listed = {row[:4]: row.price for row in result.prices}
    assert len(listed) == 2 * 2 * 3
    assert [listed["obligation", "B", "A", term] for term in ("peak", "night", "month")] == [-20, 0, -5]
    assert [listed["option", *path, "month"] for path in ("AB", "BA")] == [5, 0]


@pytest.mark.parametrize(
    ("other_bids", "prices"),
    [
        ((), [12, 12, 12]),
        ((bid(2, "A>B", 10, 5, term="Feb"),), [12, 12, 12]),
        # February must stay too dear for its loser, which leaves (12 × 400 − 15 × 100) ÷ 300 for the others.
        ((bid(2, "A>B", 10, 15, term="Feb"),), [11, 15, 11]),
    ],
)
def test_a_strips_price_is_shared_evenly_among_like_months(clear, other_bids, prices):
    blocks = Block("Jan", 100, 1), Block("Feb", 100, 1), Block("Mar", 200, 1)
    case = one_line(bid(1, "A>B", 150, 12, term="Q"), *other_bids, blocks=blocks, terms={"Q": ("Jan", "Feb", "Mar")})
    listed = {row[:4]: row.price for row in clear(case).prices}
    assert [listed["obligation", "A", "B", block.name] for block in blocks] == prices


def test_limits_differ_by_direction_and_after_a_contingency(clear):
    pair = tuple(line(f"A-B-{n}", 50, reverse_limit_mw=20, emergency_mw=70, reverse_emergency_mw=60) for n in (1, 2))
    assert won(clear(Case(Network(pair), HOUR, (bid(1, "A>B", 500, 3),)))) == [(70, 3)]
    assert won(clear(Case(Network(pair), HOUR, (bid(1, "B>A", 500, 3),)))) == [(40, 3)]


def test_a_group_limit_and_a_planned_outage(clear):
    """Two thirds of A to C goes direct, and all of it when A-B is out."""
    network = Network(TRIANGLE, contingencies={}, group_limits=(GroupLimit("Cut", {"A-C": 2}, 120),))
    bids = bid(1, "A>C", 500, 3, term="usual"), bid(2, "A>C", 500, 3, term="works")
    case = Case(network, (Block("usual", 1, 1), Block("works", 1, 1)), bids, outages={"works": ("A-B",)})
    assert won(clear(case)) == [(90, 3), (60, 3)]


def test_a_contingency_is_left_out_only_if_it_separates_traded_points(clear):
    branches = line("A-B", 100, emergency_mw=110), line("A-M", 100), line("M-B", 100), line("B-C")
    network = Network(branches, contingencies={"Circuit": ("A-M", "M-B"), "Spur": ("B-C",)})
    result = clear(Case(network, HOUR, (bid(1, "A>C", 500, 3),)))
    assert won(result) == [(110, 3)]
    assert (result.binding[0].contingency, result.left_out) == ("Circuit", (("all", "Spur"),))


def test_a_lower_emergency_rating_holds_after_a_contingency_that_moves_no_flow(clear):
    network = Network((line("A-B", 100, emergency_mw=80), line("B-C")), contingencies={"Spur": ("B-C",)})
    assert won(clear(Case(network, HOUR, (bid(1, "A>B", 500, 3),)))) == [(80, 3)]


def test_rounding_a_counterflow_down_does_not_overload_the_line(clear):
    """130 MW less 30.0 MW of counterflow would be 100 MW, on a line of 99.98."""
    network = Network((line("A-B", 99.98), line("B-C", 30.09)))
    result = clear(Case(network, HOUR, (bid(1, "A>B", 130, 10), bid(2, "C>A", 500, 1))))
    assert [award.optimal_mw for award in result.awards] == pytest.approx([130, 30.09])
    assert [award.awarded_mw for award in result.awards] == [129.9, 30]


def test_a_tiny_auction_clears_although_a_lot_is_much_of_its_value(clear):
    assert won(clear(one_line(bid(1, "A>B", 1, 10), limit_mw=0.19))) == [(0.1, 10)]


def test_flows_that_must_cancel_on_a_line_with_no_room_lose_little_to_rounding(clear):
    branches = line("A-B", 0, reactance=0.137), line("B-C", reactance=0.211), line("A-C", reactance=0.0931)
    result = clear(Case(Network(branches, contingencies={}), HOUR, (bid(1, "A>C", 3000, 5), bid(2, "B>C", 3000, 7))))
    one, other = (award.awarded_mw for award in result.awards)
    assert abs(one * 0.0931 - other * 0.211) / (0.137 + 0.211 + 0.0931) < 0.001
    assert result.awarded_value > 0.995 * result.value


def test_capacity_on_offer_counts_holdings_and_contingencies():
    pair = tuple(line(f"A-B-{n}", 50, emergency_mw=70) for n in (1, 2))
    case = Case(Network(pair, hubs={"N": {"A": 1}, "S": {"B": 1}}), HOUR, (), holdings=(holding("N>S", 30),))
    assert [row[1:] for row in path_capacities(case)] == [
        ("N", "S", 400, "A-B-2", "A-B-1"),
        ("S", "N", 1000, "A-B-2", "A-B-1"),
    ]
    options = replace(case, holdings=(holding("N>S", 30, kind="option"),))
    assert [row.lots for row in path_capacities(options)] == [400, 700]
