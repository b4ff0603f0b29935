import gzip
from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from grid.prices import IncompletePrices, read_prices, to_price
from market.calendar import DAY as ONE_DAY
from market.tables import Source, zip_bytes
from tests.grid.support import DAY, price_file
from tests.market.tables.support import refusal, source, workbook
from tests.support import SHARED

EMI = "TradingDate,TradingPeriod,PointOfConnection,DollarsPerMegawattHour\n2026-03-04,7,OTA2201,-12.34\n"
WITS = "GIP/GXP,Trading Date,Period,Price,Reserve 6s Price,Run Type\nOTA2201,04/03/2026,7,-12.34,,"
REPORT = (
    "From www.emi.ea.govt.nz\n\nNode,OTA2201\n\nPoint of connection,Trading date,Trading period,$/MWh,Price status\n"
)
TITLED = "{} Prices for Node OTA2201 on 04/03/2026\nTime,Trading Period,Price\n03:00 am,7,-12.34\n"
VSPD = '"CaseID","DateTime","Period","Node","Price ($/MWh)"\n"1","04-MAR-2026 03:00","TP7","OTA2201",-12.3400\n'
FINAL = {
    "emi.csv": EMI,
    "floats.csv": EMI.replace("-12.34", "-12.339999999999999"),
    "averaged.csv": EMI.replace("-12.34", "-12.339999995"),
    "emi.csv.gz": gzip.compress(EMI.encode()),
    "emi.zip": zip_bytes({"a.csv": EMI.encode(), "b.csv": EMI.encode()}),
    "emi.xlsx": workbook(
        [["Trading_date", "Trading_period", "Node", "Price"], [date(2026, 3, 4), 7, "ota2201", -12.34]]
    ),
    "wits.csv": WITS + "F",
    "wits_old.csv": TITLED.format("Final"),
    "report.csv": REPORT + "OTA2201,04/03/2026,7,-12.34,Final",
    "nodes.csv": VSPD,
    "published.csv": "DateTime,TradingPeriod,Pnodename,vSPDDollarsPerMegawattHour\n04-MAR-2026,TP7,OTA2201,-12.34",
}
INTERIM = {
    "20260304_DispatchEnergyPrices_I.csv": EMI,
    "20260304_DispatchEnergyPrices_I (1).csv.gz": gzip.compress(EMI.encode()),
    "20260304_I.zip": zip_bytes({"prices.csv": EMI.encode()}),
    "march.zip": zip_bytes({"20260304_I.csv": EMI.encode()}),
    "wits_t.csv": WITS + "T",
    "wits_titled.csv": TITLED.format("Interim"),
    "final.csv": REPORT + "OTA2201,04/03/2026,7,-12.34,INTERIM",
}


def rows(prices):
    columns = zip(prices.node, prices.day, prices.period, prices.price, prices.final, strict=True)
    return [(prices.nodes[n], date.fromordinal(d), p, to_price(price), final) for n, d, p, price, final in columns]


@pytest.mark.parametrize("name", FINAL | INTERIM)
def test_every_layout_gives_the_same_price(name):
    prices = read_prices([source((FINAL | INTERIM)[name], name)])
    assert rows(prices) == [("OTA2201", date(2026, 3, 4), 7, Decimal("-12.34"), name in FINAL)]


REFUSED = {
    "regional average prices, not nodal prices": "Period start,Trading period,Region ID,Price ($/MWh)\n2/9/2019,1,NZ,7",
    "the header has no column for trading_period": "node,date,price\nA,2026-01-01,1",
    "row 2, column TradingPeriod: 2026-03-04 has 48 trading periods": EMI.replace(",7,", ",49,"),
    "2018-09-30 has 46 trading periods, so there is no period 47": EMI.replace("2026-03-04,7", "2018-09-30,47"),
    "'0' is not a trading period": EMI.replace(",7,", ",0,"),
    "column DollarsPerMegawattHour: a value is needed": EMI.replace("-12.34", ""),
    "is above the limit of 1,000,000": EMI.replace("-12.34", "1000000.01"),
    "'X' is not one of: Final": WITS + "X",
    "these are forecast prices, not final or interim": TITLED.format("Forecast"),
    "several dispatch cases in one trading period": VSPD + '"2","04-MAR-2026 03:05","TP7","OTA2201",9\n',
    "has the month first": WITS.replace("04/03/2026", "03/13/2026") + "F",
    "could have the day or the month first": EMI.replace("2026-03-04", "03/04/2026"),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_what_is_not_a_nodal_price_is_refused(cause):
    assert cause in refusal(read_prices, [source(REFUSED[cause])])


def test_the_faults_of_every_file_are_reported_together():
    files = [price_file("x", periods=[1], name="a.csv"), price_file(), price_file("y", periods=[1], name="b.csv")]
    assert [line[:12] for line in refusal(read_prices, files).splitlines()] == ["a.csv, row 2", "b.csv, row 2"]


def test_missing_interim_and_conflicting_prices_are_all_named():
    files = [price_file(), price_file("51", periods=[3], name="b.csv"), price_file(day=DAY + ONE_DAY, name="c_I.csv")]
    with pytest.raises(IncompletePrices) as caught:
        read_prices(files).series(["BEN2201"], start_date=DAY, end_date=DAY + 3 * ONE_DAY)
    assert str(caught.value).splitlines() == [
        "Prices are conflicting for 2026-01-30 period 3 at BEN2201 (b.csv, row 2: the final price of BEN2201 on "
        "2026-01-30 period 3 is 51.00, which conflicts with 50.00 in prices.csv, row 4).",
        "Prices are interim, not final, for 2026-01-31 at BEN2201.",
        "Prices are missing for 2026-02-01 at BEN2201.",
    ]


@given(st.sampled_from([(date(2018, 9, 30), 46), (DAY, 48), (date(2015, 4, 5), 50)]), st.randoms())
def test_order_overlap_and_interim_prices_change_nothing(day_and_count, random):
    day, count = day_and_count
    cents = [random.randint(-9999, 999999) for _ in range(count)]
    lines = [f"A,{day},{period},{Decimal(price) / 100},F\n" for period, price in enumerate(cents, 1)]
    lines += [*random.sample(lines, 5), f"A,{day},{random.randint(1, count)},1,T\n"]
    random.shuffle(lines)
    files = [source("node,date,period,price,status\n" + "".join(part)) for part in (lines[:20], lines[20:])]
    series = read_prices(files).series(["A"], start_date=day, end_date=day + ONE_DAY)
    assert [to_price(price) * 100 for price in series["A"]] == cents


def published(pattern):
    return [Source.from_path(path) for path in (SHARED / "data").glob(pattern)]


@pytest.mark.shared
@pytest.mark.parametrize(
    ("pattern", "count", "first"),
    [
        ("prices/201809*.gz", 349_434, ("ABY0111", date(2018, 9, 1), 1, Decimal("78.68"), True)),
        ("prices/single_node*", 48, ("OTA2201", date(2026, 3, 28), 1, Decimal("164.89"), True)),
        ("prices/wits_final*", 48, ("BEN2201", date(2017, 2, 25), 1, Decimal("36.83"), True)),
        ("prices/wits_interim*", 48, ("BEN2201", date(2017, 2, 28), 1, Decimal("49.31"), False)),
        ("prices/wits_old*", 50, ("BEN2201", date(2015, 4, 5), 1, Decimal("85"), True)),
    ],
)
def test_published_files(pattern, count, first):
    prices = read_prices(published(pattern))
    day, price = date.fromordinal(prices.day[0]), to_price(prices.price[0])
    assert (len(prices), (prices.nodes[0], day, prices.period[0], price, prices.final[0])) == (count, first)


@pytest.mark.shared
@pytest.mark.parametrize(("name", "price"), [("NodeResults", "351.9566"), ("PublishedEnergyPrices", "351.95665")])
def test_vspd_results(name, price):
    prices = read_prices(published(f"vspd/2025-02-26/*{name}*"))
    assert rows(prices)[0] == ("ABY0111", date(2025, 2, 26), 24, Decimal(price), True)


@pytest.mark.shared
def test_january_2026_is_interim_on_the_30th_and_missing_on_the_31st():
    gaps = read_prices(published("prices/spot*")).gaps(
        ["OTA2201"], start_date=date(2026, 1, 1), end_date=date(2026, 2, 1)
    )
    assert [(gap.kind, *map(str, gap.spans)) for gap in gaps] == [("interim", "2026-01-30"), ("missing", "2026-01-31")]


@pytest.mark.shared
def test_a_published_regional_average_is_refused():
    assert "regional average" in refusal(read_prices, published("prices/Wholesale*"))
