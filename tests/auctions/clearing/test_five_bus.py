"""Every expected figure here is one that ISO New England published."""

import numpy as np
import pytest

from auctions.clearing.clear import clear
from auctions.clearing.prices import Pricing, Product
from auctions.clearing.reports import element_flows
from market.products import HedgeType
from tests.auctions.clearing.five_bus import ANNUAL, LINES, MONTHLY

CASES = {"annual": ANNUAL, "monthly": MONTHLY}
OPTIMAL_MW = {
    "annual": [220, 0, 0, 0, 25.03239, 0, 0, 220, 150, 130],
    "monthly": [10, 200, 10, 0, 45, 10, 38.15515, 10, 0],
}
AWARDED_MW = {"annual": [220, 0, 0, 0, 25, 0, 0, 220, 150, 130], "monthly": [10, 200, 10, 0, 45, 10, 38.1, 10, 0]}
SHADOW_PRICES = {"annual": [2285.254, 367.664], "monthly": [79.984, 11.868]}
# From each of A to E (rows) to each (columns).
PATH_PRICES = {
    "annual": [
        [0, 409.62, 567.06, 1000, -190.38],
        [-409.62, 0, 157.44, 590.38, -600],
        [-567.06, -157.44, 0, 432.94, -757.44],
        [-1000, -590.38, -432.94, 0, -1190.38],
        [190.38, 600, 757.44, 1190.38, 0],
    ],
    "monthly": [
        [0, 14.34, 19.85, 35, -5.66],
        [-14.34, 0, 5.51, 20.66, -20],
        [-19.85, -5.51, 0, 15.15, -25.51],
        [-35, -20.66, -15.15, 0, -40.66],
        [5.66, 20, 25.51, 40.66, 0],
    ],
}
# On each line (rows), with all lines in and then after the loss of each.
FLOWS = {
    "annual": [
        [102.16, 0, 220, 133.19, 32.62, 133.19, 151.30],
        [117.84, 220, 0, 86.81, 187.38, 86.81, 68.70],
        [-67.87, -99.24, -31.69, 0, -220, 0, -93.73],
        [152.13, 120.76, 188.31, 220, 0, 220, 126.27],
        [-67.87, -99.24, -31.69, 0, -220, 0, -93.73],
        [75, 145.79, -6.65, 111.84, -7.58, 111.84, 0],
    ],
    "monthly": [
        [204.32, 0, 440, 192.36, 187.79, 297.50, 302.60],
        [235.68, 440, 0, 247.64, 252.21, 142.50, 137.40],
        [26.17, -36.57, 98.54, 0, -10, 230, -25.55],
        [36.17, -26.57, 108.54, 10, 0, 240, -15.55],
        [-203.83, -266.57, -131.46, -230, -240, 0, -255.55],
        [150, 291.58, -13.31, 135.80, 130.37, 260.65, 0],
    ],
}


@pytest.fixture(scope="module", params=["cbc", "highs"])
def results(request):
    return {name: clear(case, solver=request.param) for name, case in CASES.items()}


@pytest.mark.parametrize("name", CASES)
def test_awards(results, name):
    assert [award.optimal_mw for award in results[name].awards] == pytest.approx(OPTIMAL_MW[name], abs=1e-5)
    assert [award.awarded_mw for award in results[name].awards] == AWARDED_MW[name]


@pytest.mark.parametrize("name", CASES)
def test_shadow_prices(results, name):
    binding = results[name].binding
    assert [limit[1:4] for limit in binding] == [("A-D", "", "forward"), ("E-D", "E-A", "forward")]
    assert [limit.shadow_price for limit in binding] == pytest.approx(SHADOW_PRICES[name], abs=5e-4)


@pytest.mark.parametrize("name", CASES)
def test_path_prices(results, name):
    """The example subtracts prices that it has already rounded, so a path may be a cent from the exact."""
    pricing = Pricing(CASES[name], results[name].binding)
    cents = [[pricing.price_cents(Product(HedgeType.OBLIGATION, a, b, "all")) for b in "ABCDE"] for a in "ABCDE"]
    published = np.rint(np.array(PATH_PRICES[name]) * 100)
    assert cents[0] == published[0].tolist()
    assert np.abs(cents - published).max() <= 1


@pytest.mark.parametrize("name", CASES)
def test_contingency_flows(results, name):
    flows = element_flows(CASES[name], block="all", bid_mw=[award.optimal_mw for award in results[name].awards])
    mw = {(flow.element, flow.contingency): flow.forward_mw for flow in flows}
    table = np.array([[mw[element, lost] for lost in ("", *LINES)] for element in LINES])
    assert table == pytest.approx(np.array(FLOWS[name]), abs=0.0051)


def test_values_and_revenue(results):
    same_bus_bids = 150 * 150 + 130 * 125
    assert round(results["annual"].value - same_bus_bids) == 267_032
    assert round(results["monthly"].value) == 12_535
    assert round(results["monthly"].revenue) == 8_609


def test_a_price_is_explained_by_the_published_sensitivities(results):
    parts = Pricing(ANNUAL, results["annual"].binding).explain(Product(HedgeType.OBLIGATION, "E", "B", "all"))
    assert [(part.limit.element, round(part.use, 4)) for part in parts] == [("E-D", 1), ("A-D", 0.1017)]
    assert sum(part.price for part in parts) == pytest.approx(600)
