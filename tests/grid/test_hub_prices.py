from decimal import Decimal

import pytest

from grid.prices import Hub, hub_series, partial_hub_series, read_generation, read_hubs, read_prices, to_price
from market.calendar import DAY as ONE_DAY
from market.errors import Refusal
from tests.grid.support import DAY, generation_file, price_file
from tests.market.tables.support import refusal, source

RANGE = {"start_date": DAY, "end_date": DAY + ONE_DAY}
PRICES = read_prices([price_file("10", nodes=["A"]), price_file("40", nodes=["B"])])
GWAP = Hub({"A": 1, "B": 1}, by_generation=True)


def price_of(hub, *generation_files):
    series = hub_series(PRICES, hubs={"H": hub}, generation=read_generation(generation_files), **RANGE)
    [price] = set(series["H"].tolist())
    return to_price(price)


def by_plant(*plants):
    """EMI's layout: kWh in each period."""
    header = "Site_Code,POC_Code,Gen_Code,Trading_date," + ",".join(f"TP{period}" for period in range(1, 51))
    return source("\n".join([header, *(f"X,{node},{name},{DAY},{f'{kwh},' * 48}," for node, name, kwh in plants)]))


def test_fixed_weights_are_scaled_to_sum_to_one():
    assert price_of(Hub({"A": Decimal("1.5"), "B": Decimal("0.5"), "UNPRICED": 0})) == Decimal("17.50")  # (15 + 20) ÷ 2


def test_generation_weights_each_period():
    assert price_of(GWAP, generation_file({"A": 100, "B": 200})) == 30  # (1,000 + 8,000) ÷ 300


def test_a_node_that_draws_power_has_no_weight():
    assert price_of(GWAP, generation_file({"A": -5, "B": 200})) == 40


def test_the_plants_and_units_of_a_node_add_up():
    assert price_of(GWAP, by_plant(("A", "one", 500), ("A", "two", 1500), ("B", "three", 1000))) == 20  # 4 MW and 2 MW
    assert price_of(GWAP, generation_file({"A G1": 1, "A G2": 3, "B": 2})) == 20


def test_a_total_and_its_plants_are_not_counted_twice():
    assert price_of(GWAP, by_plant(("A", "one", 500), ("A", "two", 1500)), generation_file({"A": 4, "B": 2})) == 20


@pytest.mark.parametrize(
    ("file", "message"),
    [
        (generation_file({"A": 1, "B": 1}, periods=range(1, 47)), "missing for 2026-01-30 periods 47 to 48 at A, B."),
        (generation_file({"A": 0, "B": 0}), "no price for 2026-01-30: its nodes generated nothing"),
    ],
)
def test_a_weighted_hub_without_weights_is_refused(file, message):
    with pytest.raises(Refusal, match=message):
        price_of(GWAP, file)


def test_a_partial_series_knows_a_hub_only_where_it_knows_all_that_the_hub_needs():
    files = [
        price_file("10", nodes=["A"]),
        price_file("40", nodes=["B"], periods=[1, 2]),
        price_file("70", nodes=["B"], periods=[2, 3], name="interim.csv"),
    ]
    given = {"hubs": {"H": Hub({"A": 1, "B": 1}), "G": GWAP, "NONE": Hub({"X": 1, "Y": 1})}, **RANGE}
    generation = read_generation([generation_file({"A": 1, "B": 2}, periods=[2, 3])])
    final = partial_hub_series(read_prices(files), **given)
    either = partial_hub_series(read_prices(files), generation=generation, interim=True, **given)
    assert final.dollars("H")[final.known["H"]].tolist() == [25, 25]
    assert not final.known["G"].any()
    assert not final.known["NONE"].any()
    assert either.dollars("H")[:4].tolist() == [25, 25, 40, 0]
    assert either.dollars("G")[:4].tolist() == [0, 30, 50, 0]
    assert either.known["G"].nonzero()[0].tolist() == [1, 2]


def test_a_hubs_file():
    hubs = read_hubs(source("Hub,Node,Weight,Pricing\nNI,ota2201,2,\nni,HAY2201,1,fixed\nSI,BEN2201,1,GWAP\n"))
    assert hubs == {"NI": Hub({"OTA2201": 2, "HAY2201": 1}), "SI": Hub({"BEN2201": 1}, by_generation=True)}


@pytest.mark.parametrize(
    ("rows", "cause"),
    [("H,A,1\nH,a,1", "A is in the hub H twice"), ("H,A,0", "weight of the hub H is zero"), ("H,A,-1", "is negative")],
)
def test_a_bad_hubs_file(rows, cause):
    assert cause in refusal(read_hubs, source(f"hub,node,weight\n{rows}"))
