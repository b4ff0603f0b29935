"""`ftr hedge`, as a user runs it."""

import json
import sys

import pytest
from pytest import approx

from ftr_market.cli import main
from tests.support import SHARED, run_ftr

SEPTEMBER = SHARED / "data/prices/201809_Final_prices_hubs.csv"


@pytest.fixture
def hedge(tmp_path, monkeypatch, capsys):
    """Runs in this process, in a folder with small price and volume files."""
    rows = ["1,BEN2201,40", "2,BEN2201,60", "1,OTA2201,44", "2,OTA2201,66"]
    (tmp_path / "p.csv").write_text("date,period,node,price\n" + "".join(f"2026-06-08,{row}\n" for row in rows))
    (tmp_path / "v.csv").write_text("date,period,mwh\n2026-06-08,1,5\n2026-06-08,2,5\n")
    monkeypatch.chdir(tmp_path)

    def run(arguments, *, prices="p.csv"):
        monkeypatch.setattr(sys, "argv", ["ftr", "hedge", "--prices", str(prices), *arguments.split()])
        main()
        return capsys.readouterr().out

    return run


@pytest.mark.shared
def test_kikiwa_hedged_at_benmore_in_september_2018():
    result = run_ftr("hedge", "--prices", SEPTEMBER, "--physical", "KIK2201", "--hedge", "BEN2201", "--json")
    answer = json.loads(result.stdout)
    figures = [answer[name] for name in ("average_location_factor", "deterministic_ratio", "minvar_ratio")]
    assert figures == approx([1.1119, 1.1150, 1.1503], abs=0.00005)
    assert (answer["periods"], answer["warnings"]) == (1438, [])


@pytest.mark.shared
def test_a_megawatt_from_benmore_to_otahuhu_in_september_2018(hedge):
    ftr = json.loads(hedge("--physical OTA --hedge BEN --ftr --json", prices=SEPTEMBER))["ftr"]
    assert [ftr[kind]["expected_payout_cents"] for kind in ("obligation", "option")] == [4440_29, 5099_73]


def test_text_and_files(hedge, tmp_path):
    text = hedge(
        "--volumes v.csv --physical OTA --hedge BEN --participant merchant-generator --method minvar --month 2027-04 "
        "--ftr-price -6 --discount-rate 0.05 --years-to-settlement 1 --loss-factor 1.02 --strike-price 52 "
        "--physical-futures OTA=90 --hedge-futures BEN=80 --from 8-Jun-2026 --to 2026-06-08 --out result"
    )
    assert "sell 10.00 MW at BEN2201, and buy 100 lots (10.0 MW) of the obligation OTA2201->BEN2201" in text
    assert "Futures imply -10.00 $/MWh" in text
    # 5 MWh at OTA is 220; the contract adds 5 × (52 − 40) and the FTR 5 × (−4 + 6).
    assert (tmp_path / "result/backtest.csv").read_text().splitlines()[1].split(",")[2::2] == ["220.00", "290.00"]
    assert json.loads((tmp_path / "result/hedge.json").read_text())["ftr"]["hours"] == 721


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "Name a node"),
        ("--physical KIK", "no prices for the node 'KIK2201' in p.csv"),
        ("--physical OTA=ten", "plain number"),
        ("--physical OTA --mw 0", "volume at OTA"),
        ("--physical OTA=2 --volumes v.csv", "not both"),
        ("--physical OTA BEN --ftr", "--physical-hub"),
        ("--physical OTA --discount-rate 0.05", "needs both"),
        ("--physical OTA --discount-rate 5 --years-to-settlement 1", "0.05 is 5%"),
        ("--volumes absent.csv", "absent.csv"),
    ],
)
def test_a_refusal_writes_nothing(hedge, tmp_path, arguments, message):
    with pytest.raises(SystemExit, match=message):
        hedge(f"--hedge BEN --out result {arguments}")
    assert not (tmp_path / "result").exists()
