"""`ftr settle`, run in this process except where the exit status matters."""

import csv
import json
from argparse import ArgumentParser
from datetime import date

import pytest

from market.calendar import days, periods_in_day
from market.errors import Refusal
from settlement.commands import settle as command
from tests.support import SHARED, run_ftr

COLUMNS = "FTR_ID,StartDate,EndDate,Source,Sink,HedgeType,MW,AcquisitionCost,Shape"
SEPTEMBER = "01/09/2018,30/09/2018"


def settle(*arguments, out, month="2018-09"):
    parser = ArgumentParser()
    command.add_arguments(parser)
    command.run(parser.parse_args([*map(str, arguments), "--month", month, "--out", str(out)]))
    rows = list(csv.DictReader((out / "ftrs.csv").read_text().splitlines()))
    return {row["ftr_id"]: row for row in rows}, json.loads((out / "summary.json").read_text())


def write(folder, holdings, **nodes):
    """`nodes` give each node's price as a function of the day of September 2018 and the trading period."""
    (folder / "register.csv").write_text("\n".join([COLUMNS, *holdings]))
    rows = [
        f"{day},{period},{node},{price(day.day, period)}"
        for day in days(date(2018, 9, 1), date(2018, 10, 1))
        for period in range(1, periods_in_day(day) + 1)
        for node, price in nodes.items()
    ]
    (folder / "prices.csv").write_text("\n".join(["Trading_date,Trading_period,Node,Price", *rows]))
    return "--register", folder / "register.csv", "--prices", folder / "prices.csv"


@pytest.mark.shared
@pytest.mark.parametrize(("name", "factor"), [("register_201809", 1), ("register_201809_cheap", 0.586821)])
def test_real_prices_settle_to_the_cent(tmp_path, name, factor):
    register, prices = SHARED / f"data/settlement/{name}.csv", SHARED / "data/prices/201809_Final_prices_hubs.csv"
    _, summary = settle("--register", register, "--prices", prices, "--lce", "3000000", out=tmp_path)
    expected = register.with_suffix(".expected.csv").read_text()
    assert (tmp_path / "ftrs.csv").read_text().splitlines() == expected.splitlines()
    assert round(summary["scaling_factor"], 6) == factor


@pytest.mark.shared
def test_a_month_with_interim_and_missing_prices_says_both_and_writes_nothing(tmp_path):
    register, prices = SHARED / "data/register/register_20260131.csv", SHARED / "data/prices/spot_202601.csv"
    options = ("--month", "2026-01", "--lce", "1", "--out", tmp_path / "out")
    result = run_ftr("settle", "--register", register, "--prices", prices, *options)
    assert result.returncode == 1
    assert "interim, not final, for 2026-01-30" in result.stderr
    assert "missing for 2026-01-31" in result.stderr
    assert "row 25, column AcquisitionCost: the cost is unknown" in result.stderr
    assert not (tmp_path / "out").exists()


def test_the_five_bus_example(tmp_path):
    """ISO New England's 2002 example settles one hour, at these congestion components."""
    congestion = {"A": 0, "B": 12.34, "C": 10, "D": 3.57, "E": -5}
    held = ["E,B,220", "E,C,200", "A,D,25", "C,C,150", "D,D,130", "A,D,93.1", "E,B,20", "C,D,210"]
    holdings = [f"{number},{SEPTEMBER},{text[:3]},OBL,{text[4:]},0," for number, text in enumerate(held, 1)]
    prices = {bus: lambda day, period, p=p: p if (day, period) < (1, 3) else 0 for bus, p in congestion.items()}
    ftrs, summary = settle(*write(tmp_path, holdings, **prices), "--lce", "$7,083.90", out=tmp_path)
    assert (summary["required"], summary["paid_in"], summary["residual"]) == (7583.22, 1350.30, 850.98)
    assert (ftrs["6"]["paid"], ftrs["8"]["paid"]) == ("332.37", "-1350.30")


def test_options_peak_weeks_and_sold_back_holdings(tmp_path):
    holdings = [
        f"1,{SEPTEMBER},BEN,OTA,OBL,1,0,",  # 719 hours, half at +$10 and half at -$4
        f"2,{SEPTEMBER},BEN,OTA,OPT,1,0,",  # 359.5 hours at $10
        f"3,{SEPTEMBER},BEN,OTA,OPT,1,0,PEAK",  # 20 business days of 7.5 hours at $10
        "4,24/09/2018,30/09/2018,OTA,BEN,OPT,2,0,",  # 83.5 hours at $4, twice
        f"5,{SEPTEMBER},BEN,OTA,OPT,0.0,-16.37,",
        "6,01/10/2018,31/10/2018,BEN,XYZ,OPT,1,,",
    ]
    files = write(tmp_path, holdings, BEN2201=lambda *_: 50, OTA2201=lambda _, period: 60 if period % 2 else 46)
    ftrs, _ = settle(*files, "--lce", "10000", out=tmp_path)
    paid = {"1": "2157.00", "2": "3595.00", "3": "1500.00", "4": "668.00", "5": "16.37"}
    assert {key: row["paid"] for key, row in ftrs.items()} == paid


def test_weighted_hubs_the_cap_and_a_tie_for_the_last_cent(tmp_path):
    holdings = [f"{number},{SEPTEMBER},BEN,North,OBL,1,0," for number in (10, 9)]
    files = write(tmp_path, holdings, BEN2201=lambda *_: 50, OTA2201=lambda *_: 54, HAY2201=lambda *_: 50)
    (tmp_path / "hubs.csv").write_text("hub,node,weight\nNorth,OTA2201,1\nNorth,HAY2201,3")
    ftrs, _ = settle(*files, "--hubs", tmp_path / "hubs.csv", "--lce", "5000", "--total-lce", "1.01", out=tmp_path)
    assert [(key, row["net"], row["paid"]) for key, row in ftrs.items()] == [
        ("10", "719.00", "0.50"),
        ("9", "719.00", "0.51"),
    ]


def test_an_unknown_hub_is_named_with_its_row(tmp_path):
    files = write(tmp_path, [f"1,{SEPTEMBER},BEN,XYZ,OBL,1,0,"], BEN2201=lambda *_: 50)
    with pytest.raises(Refusal, match=r"register\.csv, row 2: the price files have no XYZ2201 for the hub XYZ"):
        settle(*files, "--lce", "0", out=tmp_path / "out")


@pytest.mark.parametrize("lce", ["-1", "nan", "", "lots", "1e99"])
def test_a_bad_lce_is_refused(tmp_path, capsys, lce):
    with pytest.raises(SystemExit):
        settle("--register", "r", "--prices", "p", f"--lce={lce}", out=tmp_path)
    assert f"argument --lce: '{lce}' is" in capsys.readouterr().err


def test_bipole_outages_are_taken_out_of_ftrs_between_the_islands(tmp_path):
    holdings = [f"1,{SEPTEMBER},BEN,OTA,OBL,1,0,", f"2,{SEPTEMBER},HAY,OTA,OBL,1,0,"]
    files = write(tmp_path, holdings, BEN2201=lambda *_: 50, HAY2201=lambda *_: 50, OTA2201=lambda *_: 60)
    outages = tmp_path / "outages.csv"
    header = "planned_start_at,planned_end_at,actual_start_at,actual_end_at\n"
    outages.write_text(f"{header}2018-09-08 05:00,2018-09-08 08:00,2018-09-07T18:00Z,2018-09-08T18:00+12:00\n")
    ftrs, _ = settle(*files, "--lce", "0", "--bipole-outages", outages, out=tmp_path)
    assert [row["hedge_value"] for row in ftrs.values()] == ["7160.00", "7190.00"]
    outages.write_text(f"{header}2018-09-08 05:00,2018-09-08 08:00,2018-09-08 06:00,\n")
    with pytest.raises(Refusal, match="row 2: an outage must end after it starts"):
        settle(*files, "--lce", "0", "--bipole-outages", outages, out=tmp_path)
