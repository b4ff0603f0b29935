"""Prices, values and back-tests, against figures worked by hand."""

from datetime import date

import numpy as np
from pytest import approx

from hedging.calculator import FtrTerms, Futures, Participant, Strategy
from market.products import HedgeType
from tests.hedging.cases import ask

# B − A is 20, −10, 30, 0: an obligation averages 10 and an option 12.5. A averages 50 and B 60.
S = {"A": [40, 60, 70, 30], "B": [60, 50, 100, 30], "F": [50, 75, 87.5, 37.5]}


def with_ftr(series=S, *, participant=Participant.RETAILER, strike_price=None, **terms):
    ftr = FtrTerms(**{"physical_hub": "B", "hedge_hub": "A"} | terms)
    return ask(series, ftr=ftr, participant=participant, strike_price=strike_price)


def test_fair_price_and_present_value():
    ftr = with_ftr(month=date(2027, 4, 1), discount_rate=0.05, years_to_settlement=2, price=8).ftr
    assert (ftr.lots, ftr.hours, ftr.obligation.fair_price, ftr.option.fair_price) == (100, 721, 10, 12.5)
    assert ftr.obligation.expected_payout_cents == 72_100_00
    assert ftr.obligation.present_value_cents == 65_238_78  # × e^−0.1, which is 0.9048374
    assert ftr.net_present_value_cents == 13_047_76


def test_a_generators_ftr_runs_the_other_way():
    ftr = with_ftr(participant=Participant.MERCHANT_GENERATOR).ftr
    assert (ftr.obligation.fair_price, ftr.option.fair_price, ftr.reversed_share) == (-10, 2.5, 0.5)


def test_the_basis_swap_buys_at_the_sink_and_sells_at_the_source():
    futures = {"physical_futures": Futures("B", 95), "hedge_futures": Futures("A", 83)}
    swap = with_ftr(**futures).ftr.basis_swap
    assert (swap.buy_node, swap.sell_node, swap.implied_price, swap.cost_cents) == ("B", "A", 12, 240_00)
    swap = with_ftr(participant=Participant.MERCHANT_GENERATOR, **futures).ftr.basis_swap
    assert (swap.buy_node, swap.sell_node, swap.implied_price) == ("A", "B", -12)


def test_futures_away_from_the_hub_are_scaled_by_the_location_factor():
    swap = with_ftr(physical_futures=Futures("B", 95), hedge_futures=Futures("F", 100)).ftr.basis_swap
    assert (swap.implied_price, swap.sell_mw, swap.buy_mw) == (15, 8, 10)  # A is 0.8 of F


def test_the_loss_adjusted_form():
    form = with_ftr(loss_factor=1.04).ftr.loss_adjusted
    assert (form.fair_price, form.expected_payout_cents) == (approx(60 - 52), 160_00)
    assert form.sizing.deterministic_ratio == approx(60 / (60 + 50 - 52))


def test_an_option_is_advised_only_when_the_exposure_is_one_sided():
    assert with_ftr().ftr.hedge_type is HedgeType.OBLIGATION
    one_sided = S | {"B": [60, 60, 100, 30], "HB": S["B"]}  # B follows its hub up, but never below A
    assert with_ftr(one_sided, physical_hub="HB").ftr.hedge_type is HedgeType.OPTION


def test_back_test_cash_flows():
    test = with_ftr(strike_price=55, price=8).back_test
    assert test.of(Strategy.UNHEDGED).period_cents.tolist() == [-300_00, -250_00, -500_00, -150_00]
    # 12 MW at A against a strike of 55 pays −90, 30, 90, −150.
    assert test.of(Strategy.CONTRACT).period_cents.tolist() == [-390_00, -220_00, -410_00, -300_00]
    hedged = test.of(Strategy.OBLIGATION)
    assert hedged.period_cents.tolist() == [-315_00] * 4  # 5 MWh × (55 + 8)
    assert (hedged.daily_cents, hedged.total_cents, hedged.risk_cents) == ((-1260_00,), -1260_00, 0)
    assert (hedged.effectiveness.offset, hedged.effectiveness.variance_reduction) == approx((1, 1))


def test_a_hedge_that_offsets_half_is_outside_the_band():
    found = ask({"A": [40, 60], "B": [30, 70]}).back_test.of(Strategy.CONTRACT).effectiveness
    assert (found.offset, found.within_band) == (approx(0.5), False)


def test_a_month_outside_the_band_is_named():
    june, july = np.tile([-40, 40], 23 * 24), np.tile([-4, 4], 24)
    series = {"A": 100 + np.concatenate([june, july]), "B": 100 + np.concatenate([june, 2 * july])}
    found = ask(series).back_test.of(Strategy.CONTRACT).effectiveness
    assert (found.within_band, found.months_outside_band) == (True, (date(2026, 7, 1),))


def test_a_warning_when_the_ftr_adds_risk():
    answer = with_ftr(S | {"B": S["A"], "HB": S["B"]}, physical_hub="HB")
    assert any("left more risk" in warning for warning in answer.warnings)
