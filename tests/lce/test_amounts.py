"""Clauses 6 to 9, each on a case that is worked in its test."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from pytest import approx

from lce.calculation.completeness import day_gaps
from lce.calculation.day import calculate_day
from lce.calculation.shift_factors import hub_shift_factors
from market.errors import Refusal
from tests.lce import cases
from tests.lce.cases import DAY, Line, amounts_of, dollars, make_grid, make_patterns, make_schedule, sample_schedule

TRIANGLE = Line("A-B"), Line("B-C"), Line("A-C")
A_TO_C = make_patterns("AC", [90, -90], [-30, 30])  # 60 and −20 MW on A-C; 30 and −10 MW the long way round
CURVE = (40, 0.01), (40, 0.03), (20, 0.06)


def transfer(grid, source, sink):
    found = hub_shift_factors(grid, {hub: {hub: 1} for hub in (source, sink)})
    return found and dict(zip(found.lines, found.factors @ [1, -1], strict=True))


def test_shift_factors_split_a_transfer_against_reactance():
    grid = make_grid(Line("A-B"), Line("B-C"), Line("A-C", reactance=0.6), Line("X-Y"))
    assert transfer(grid, "A", "C") == approx({"A-B": 0.75, "B-C": 0.75, "A-C": 0.25, "X-Y": 0})


@pytest.mark.parametrize("links", [[], [Line(cases.HVDC, hvdc=True), Line(f"{cases.HVDC}.2", hvdc=True)]])
def test_one_ac_line_replaces_the_hvdc_whether_or_not_it_is_in_service(links):
    grid = make_grid(Line("INV-BEN2201"), Line("OTA-HAY2201"), *links)
    assert transfer(grid, "INV", "OTA") == approx({"INV-BEN2201": 1, "OTA-HAY2201": -1})


def test_the_buses_of_a_split_terminal_are_joined():
    grid = make_grid(Line("INV-BEN2201"), Line("ISL-OTHER"), Line("OTA-HAY2201"))
    split = replace(grid, nodes=np.where(grid.nodes == "OTHER", "BEN2201", grid.nodes))
    assert transfer(grid, "ISL", "OTA") is None
    assert transfer(split, "ISL", "OTA") == approx({"INV-BEN2201": 0, "ISL-OTHER": 1, "OTA-HAY2201": -1})


@pytest.mark.parametrize(
    ("flow_mw", "line", "assigned_mw"),
    [
        (100, Line("A-C"), 60),
        (0, Line("A-C"), 60),
        (-100, Line("A-C"), 20),
        (45, Line("A-C", mw=45, reverse_mw=15), 45),
        (-15, Line("A-C", mw=45, reverse_mw=15), 15),
    ],
)
def test_a_line_pays_on_the_lesser_of_its_loading_and_capacity_the_way_it_flows(flow_mw, line, assigned_mw):
    schedule = make_schedule(make_grid(*TRIANGLE[:2], line), flows={"A-C": flow_mw}, shadow={"A-C": -12})
    assert amounts_of(schedule, A_TO_C)["ac_lines"] == assigned_mw * 12 / 2


def test_a_line_that_every_pattern_relieves_pays_nothing():
    schedule = make_schedule(make_grid(*TRIANGLE), flows={"A-C": -100}, shadow={"A-C": 12})
    assert amounts_of(schedule, make_patterns("AC", [90, -90]))["ac_lines"] == 0


def test_a_hub_of_several_nodes_is_split_by_its_weights():
    patterns = make_patterns({"GROUP": {"A": 3, "B": 1}, "C": {"C": 1}}, [120, -120])
    schedule = make_schedule(make_grid(*TRIANGLE), flows={"A-C": 100}, shadow={"A-C": 2})
    assert amounts_of(schedule, patterns)["ac_lines"] == approx(90 * 2 / 3 + 30 / 3)


@pytest.mark.parametrize(
    ("sense", "limit_mw", "shadow_price", "assigned_mw"),
    [
        (-1, 200, 8, 120),  # 60 + 2 × 30
        (-1, 70, 8, 70),
        (1, -200, -8, 40),  # times −1: 20 + 2 × 10
        (1, -25, 8, 25),
        (0, 70, 8, 70),
        (0, -25, -8, 25),
        (1, 10, 8, 0),  # clause 8(5)
    ],
)
def test_a_branch_constraint_is_put_in_canonical_form(sense, limit_mw, shadow_price, assigned_mw):
    group = "Group", sense, limit_mw, {"A-C": 1, "A-B": 2}, {"shadow_price": shadow_price}
    schedule = make_schedule(make_grid(*TRIANGLE, constraints=[group]))
    assert amounts_of(schedule, A_TO_C)["constraints"] == assigned_mw * 8 / 2


@pytest.mark.parametrize(("terms", "assigned_mw"), [({cases.NORTH: 1, cases.HVDC: 0.5}, 40), ({cases.HVDC: 0.5}, 0)])
def test_scheduled_hvdc_flow_uses_up_a_constraints_limit(terms, assigned_mw):
    group = "Group", -1, 90, terms, {"shadow_price": 8}
    grid = make_grid(Line(cases.HVDC, hvdc=True), Line(cases.NORTH), Line(cases.SPUR), constraints=[group])
    schedule = make_schedule(grid, flows={cases.HVDC: 100})
    assert amounts_of(schedule, cases.PATTERNS)["constraints"] == assigned_mw * 8 / 2


@pytest.mark.parametrize(
    ("flow_weight", "other_terms_mw", "assigned_mw"),
    [
        (0.5, 0, 40),  # 60 MW loses 40 × 0.01 + 20 × 0.03 = 1 MW: 0.5 × 60 + 10 × 1
        (-0.5, 0, 12),  # −20 MW loses 0.2 MW: 0.5 × 20 + 10 × 0.2
        (0.5, 75, 25),  # generation terms leave 25 MW of the 100
    ],
)
def test_a_mixed_constraint_weighs_losses_too(flow_weight, other_terms_mw, assigned_mw):
    mixed = "Mixed", -1, 100, {"A-C": (flow_weight, 10)}, {"shadow_price": 8, "other_terms_mw": other_terms_mw}
    grid = make_grid(*TRIANGLE[:2], Line("A-C", blocks=CURVE), constraints=[mixed])
    assert amounts_of(make_schedule(grid), A_TO_C)["constraints"] == approx(assigned_mw * 8 / 2)


@pytest.mark.parametrize(
    ("flow_mw", "per_hour"),
    [
        (90, 70 * (40 * 0.05 + 20 * 0.03)),  # 60 MW is assigned
        (50, 70 * 40 * 0.02),
        (39.999, 0),
        (39.9996, 70 * 39.9996 * 0.02),  # the first block counts as full
        (130, 70 * (40 * 0.05 + 20 * 0.03)),  # the last block has no end
        (-90, 50 * 20 * 0.05),  # A receives, and 20 MW is assigned
    ],
)
def test_loss_blocks_pay_the_gap_to_the_marginal_factor(flow_mw, per_hour):
    grid = make_grid(*TRIANGLE[:2], Line("A-C", blocks=CURVE[::-1]))
    schedule = make_schedule(grid, flows={"A-C": flow_mw}, prices={"A": 50, "C": 70})
    assert amounts_of(schedule, A_TO_C)["loss_blocks"] == approx(per_hour / 2)


@pytest.mark.parametrize(("north_price", "amount"), [(60, (760 - 200) / 2), (55, 0)])
def test_the_hvdc_pays_its_links_net_rental_and_never_less_than_nothing(north_price, amount):
    """At $55 one pole earns 96 × 55 − 5,000 = $280 an hour, and the other loses 80 × 55 − 5,000 = $600."""
    poles = (Line(f"{cases.HVDC}.{n}", blocks=((100, factor),), hvdc=True) for n, factor in enumerate([0.04, 0.2]))
    grid = make_grid(*poles)
    flows, prices = dict.fromkeys(grid.branches, 100), {"BEN2201": 50, "HAY2201": north_price}
    patterns = make_patterns(["BEN2201", "HAY2201"], [1, -1])
    assert amounts_of(make_schedule(grid, flows=flows, prices=prices), patterns)["hvdc"] == amount


def test_cases_are_weighted_by_their_seconds():
    schedules = [sample_schedule(case="a", seconds=450), sample_schedule(case="b", seconds=1350, twinned=True)]
    period = calculate_day(schedules, patterns=cases.PATTERNS).periods[1]
    assert period.total_micros / 1e6 == cases.PERIOD_TOTAL / 4 + cases.TWINNED_TOTAL * 3 / 4


def test_islanded_hubs_borrow_the_last_whole_matrix():
    day = calculate_day(cases.sample_day(twinned=[2], islanded=[3, 4]), patterns=cases.PATTERNS)
    totals = [day.periods[number].total_micros / 1e6 for number in range(1, 6)]
    assert totals == [cases.PERIOD_TOTAL, *[cases.TWINNED_TOTAL] * 3, cases.PERIOD_TOTAL]
    assert day.periods[4].borrowed_from == "2025-07-01 period 2"


def test_a_line_that_the_borrowed_matrix_lacks_has_factor_zero():
    grid = cases.sample_grid(islanded=True, twinned=True)
    later = make_schedule(grid, shadow={f"{cases.NORTH}.2": 50}, period=2)
    assert dollars(calculate_day([sample_schedule(), later], patterns=cases.PATTERNS).periods[2])["ac_lines"] == 0


@pytest.mark.parametrize(("day", "count"), [(date(2025, 9, 28), 46), (DAY, 48), (date(2025, 4, 6), 50)])
def test_a_whole_day_has_no_gaps(day, count):
    amounts = calculate_day(cases.sample_day(day), patterns=cases.PATTERNS)
    assert [dollars(period) for period in amounts.periods.values()] == [cases.PERIOD_DOLLARS] * count
    assert day_gaps(day, amounts) == []


def test_gaps_are_named():
    day = date(2025, 4, 6)
    schedules = cases.sample_day(day, islanded=[1], without=[7, 49, 50])
    schedules += [sample_schedule(day=day, period=7, seconds=300), sample_schedule(day=day, period=9, case="again")]
    missing, islanded, partial, duplicated = day_gaps(day, calculate_day(schedules, patterns=cases.PATTERNS))
    assert str(missing) == "2025-04-06: no schedule for periods 49 to 50"
    assert "different islands in period 1" in islanded.text
    assert partial.text == "period 7 is partial: its cases cover 300 seconds, not 1800"
    assert duplicated.text == "period 9 is duplicated: its cases cover 3600 seconds, not 1800"


def test_an_unknown_hub_is_refused():
    with pytest.raises(Refusal, match="2025-07-01 period 1: unknown hub Z"):
        amounts_of(make_schedule(make_grid(*TRIANGLE)), make_patterns("AZ", [1, -1]))
