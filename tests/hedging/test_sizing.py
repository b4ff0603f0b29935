"""Each quantity does what its equation claims. The cash flows here are written out from the report's section 5."""

import numpy as np
import pytest
from pytest import approx

from hedging.calculator import FtrTerms, Method, Participant, Strategy
from hedging.calculator.equations import cash_flow, ftr_payoff
from tests.hedging.cases import ask, profile, two_islands

S = two_islands()
FTR = FtrTerms(physical_hub="HB", hedge_hub="HA")
SHAPED = np.random.default_rng(2).uniform(5, 25, 96)
FLAT = [{"B": 10}, {"B": 10, "C": 4}]
everyone = pytest.mark.parametrize("participant", Participant)
with_and_without = pytest.mark.parametrize("ftr", [None, FTR], ids=["no FTR", "FTR"])


def floating_cash(participant, *, volumes, quantity, with_ftr):
    """The terms of profit that move with spot prices, in dollars an hour."""
    physical = sum(mw * S[node] for node, mw in volumes.items())
    mean_mw = sum(np.mean(mw) for mw in volumes.values())
    northward = (S["HB"] - S["HA"]) * with_ftr
    if participant is Participant.MERCHANT_GENERATOR:
        return physical - quantity * S["A"] + quantity * -northward
    if participant in (Participant.GENERATOR_RETAILER, Participant.INTERMEDIARY):
        return quantity * S["A"] - physical + mean_mw * northward
    return -physical + quantity * S["A"] + quantity * northward


@everyone
@with_and_without
@pytest.mark.parametrize("volumes", [*FLAT, {"B": SHAPED, "C": 4}], ids=["one node", "two nodes", "shaped"])
def test_the_deterministic_quantity_leaves_no_residual(participant, ftr, volumes):
    given = {node: profile(mw) if np.ndim(mw) else mw for node, mw in volumes.items()}
    quantity = ask(S, volumes=given, participant=participant, ftr=ftr).position.contract_mw
    residual = floating_cash(participant, volumes=volumes, quantity=quantity, with_ftr=bool(ftr))
    assert residual.sum() == approx(0, abs=1e-6)


@everyone
@with_and_without
@pytest.mark.parametrize("volumes", FLAT, ids=["one node", "two nodes"])
def test_the_minvar_quantity_has_less_variance_than_its_neighbours(participant, ftr, volumes):
    quantity = ask(S, volumes=volumes, participant=participant, ftr=ftr, method=Method.MINVAR).position.contract_mw
    below, at, above = (
        floating_cash(participant, volumes=volumes, quantity=quantity + step, with_ftr=bool(ftr)).var()
        for step in (-0.001, 0, 0.001)
    )
    assert below > at < above


def test_case_7_term_by_term():
    def cov(first, second):
        return np.cov(S[first], S[second])[0, 1]

    variances = cov("A", "A") + cov("HA", "HA") + cov("HB", "HB")
    expected = (cov("B", "A") - cov("B", "HA") + cov("B", "HB")) / (
        variances - 2 * cov("HA", "HB") - 2 * cov("A", "HA") + 2 * cov("A", "HB")
    )
    assert ask(S, ftr=FTR).ftr.sizing.minvar_ratio == approx(expected)


def test_the_nodes_quantities_add_up_to_the_whole():
    answer = ask(S, volumes={"B": profile(SHAPED), "C": 4})
    assert sum(node.mean_mw * node.deterministic_ratio for node in answer.nodes) == approx(
        answer.sizing.deterministic_mw
    )
    assert sum(node.mean_mw * node.minvar_ratio for node in answer.nodes) == approx(answer.sizing.minvar_mw)


@pytest.mark.parametrize(
    ("participant", "action", "path", "lots"),
    [
        # 10 MW × 120 ÷ (50 + 100 − 50) is 12 MW. The last two match the FTR to their 10 MW.
        (Participant.RETAILER, "buy", ("HA", "HB"), 120),
        (Participant.LARGE_CONSUMER, "buy", ("HA", "HB"), 120),
        (Participant.MERCHANT_GENERATOR, "sell", ("HB", "HA"), 120),
        (Participant.GENERATOR_RETAILER, "generate", ("HA", "HB"), 100),
        (Participant.INTERMEDIARY, "buy", ("HA", "HB"), 100),
    ],
)
def test_direction_and_lots(participant, action, path, lots):
    answer = ask({"A": [40, 60], "HA": [40, 60], "HB": [80, 120], "B": [96, 144]}, participant=participant, ftr=FTR)
    assert (answer.action, (answer.ftr.source, answer.ftr.sink), answer.ftr.lots) == (action, path, lots)
    assert answer.back_test.of(Strategy.OBLIGATION).risk_cents == 0


def test_local_losses_scale_the_quantity_but_not_the_ratio():
    sizing = ask({"A": [40, 60], "B": [44, 66]}, local_loss_factor=1.064).sizing
    assert (sizing.deterministic_mw, sizing.deterministic_ratio) == approx((11.704, 1.1))


def test_a_warning_when_the_ratios_disagree():
    answer = ask({"A": [40, 60], "B": [30, 70]})
    assert (answer.sizing.deterministic_ratio, answer.sizing.minvar_ratio) == approx((1, 2))
    assert any("disagree" in warning for warning in answer.warnings)
    assert not any("disagree" in warning for warning in ask({"A": [40, 60], "B": [44, 66]}).warnings)


@pytest.mark.parametrize("method", Method)
@pytest.mark.parametrize("off_peak_mw", [0, 10])
def test_a_load_shaped_like_the_peak_product_is_hedged_exactly_by_the_mix(method, off_peak_mw):
    load = np.tile([off_peak_mw] * 14 + [16] * 30 + [off_peak_mw] * 4, 2)
    answer = ask(S, volumes={"B": profile(load)}, ftr=FtrTerms(physical_hub="B", hedge_hub="A"), method=method)
    assert (answer.mix.baseload.ftr_lots, answer.mix.peak.ftr_lots) == (off_peak_mw * 10, 160 - off_peak_mw * 10)
    assert answer.mix.better
    assert answer.back_test.of(Strategy.MIX).risk_cents == 0


def test_no_mix_for_a_load_that_is_higher_at_night():
    assert ask(S, volumes={"B": profile(np.tile([20] * 14 + [5] * 30 + [20] * 4, 2))}).mix is None


def test_the_worked_example_in_section_6_1():
    """The report's MWh in a half hour are doubled into MW."""
    at_a, at_b = np.array([50.0]), np.array([100.0])
    purchases = cash_flow(mw=200, spot=at_a) + cash_flow(mw=200, spot=at_b)
    sales_a, sales_b = cash_flow(mw=300, spot=at_a), cash_flow(mw=100, spot=at_b)
    rentals = purchases - sales_a - sales_b
    revenue_a = sales_a + cash_flow(mw=-200, spot=at_b, fixed=50)
    revenue_b = sales_b + cash_flow(mw=-200, spot=at_a, fixed=50)
    ftr = cash_flow(mw=100, spot=ftr_payoff(source=at_a, sink=at_b))
    swap = cash_flow(mw=100, spot=at_b, fixed=50) + cash_flow(mw=-100, spot=at_a, fixed=50)
    assert rentals == ftr == 2500
    assert (revenue_a, revenue_b) == (2500, 5000)
    assert revenue_a + ftr == revenue_a + swap == 5000
    assert revenue_b - swap == 2500
