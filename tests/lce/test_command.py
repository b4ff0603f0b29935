"""`ftr lce` on the open CSV form."""

import contextlib
import gzip
import json
import os
import pty
import subprocess
import sys
import termios
import zipfile
from datetime import date

import pytest

from lce.formats.open_writer import schedule_files
from market.tables import xlsx_bytes
from tests.lce import cases
from tests.support import ROOT

BRANCHES = """\
trading_date,trading_period,branch,from_bus,to_bus,kind,reactance,limit_mw,flow_mw,loss_mw,from_price,to_price,shadow_price
2025-07-21,1,Pole,BEN2201,HAY2201,hvdc,,200,100,4,50,60,
2025-07-21,1,North,HAY2201,OTA2201,ac,0.1,100,100,,60,80,20
2025-07-21,1,Spur,OTA2201,WKM2201,ac,0.1,500,0,,80,80,
"""
WRITTEN_BY_HAND = {
    "branches.csv": BRANCHES,
    "loss_blocks.csv": "trading_date,trading_period,branch,mw,loss_factor\n"
    "2025-07-21,1,North,60,0.01\n2025-07-21,1,North,40,0.03\n",
    "constraints.csv": "trading_date,trading_period,constraint,sense,limit_mw,shadow_price\n2025-07-21,1,S,<=,90,5\n",
    "constraint_terms.csv": "trading_date,trading_period,constraint,branch,flow_weight\n2025-07-21,1,S,North,0.5\n",
}


def test_a_schedule_written_by_hand(command):
    command.write(WRITTEN_BY_HAND)
    [row] = command.periods("--details")
    assert {name: float(row[name]) for name in cases.PERIOD_DOLLARS} == cases.PERIOD_DOLLARS
    assert (row["trading_date"], row["trading_period"], row["total"]) == ("2025-07-21", "1", "1328.000000")
    summary = json.loads((command.out / "summary.json").read_text())
    assert (summary["total"], summary["gaps"]) == (1328, ["2025-07-21: no schedule for periods 2 to 48"])
    assert [(row["branch"], row["assigned_mw"]) for row in command.rows("branch_amounts.csv")] == [
        ("Pole", "0.0"),
        ("North", "80.0"),
    ]
    assert [(row["loading_mw"], row["amount"]) for row in command.rows("constraint_amounts.csv")] == [("40.0", "100.0")]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("branches.csv", ("Final pricing\n\n" + BRANCHES.replace(",", ";").replace(".", ",")).encode("utf-16")),
        ("BRANCHES.CSV", BRANCHES.replace("2025-07-21", "21/07/2025").replace("hvdc", "HVDC").encode("utf-8-sig")),
        ("july_branches.csv.gz", gzip.compress(BRANCHES.encode())),
        ("branches.xlsx", xlsx_bytes(BRANCHES.split()[0].split(","), [row.split(",") for row in BRANCHES.split()[1:]])),
    ],
    ids=["european", "day first", "gzip", "excel"],
)
def test_files_as_people_save_them(command, name, content):
    command.write(WRITTEN_BY_HAND | {"branches.csv": None, name: content})
    assert command.totals() == [cases.PERIOD_TOTAL]


def test_a_zip_of_long_and_short_days(command):
    command.folder = command.folder.with_suffix(".zip")
    with zipfile.ZipFile(command.folder, "w") as archive:
        for name, content in (cases.day_files(date(2025, 4, 6)) | cases.day_files(date(2025, 9, 28))).items():
            archive.writestr(f"files/{name}", content)
    assert command.totals() == [cases.PERIOD_TOTAL] * (50 + 46)


def test_a_matrix_is_borrowed_across_midnight_and_the_end_of_a_month(command):
    days = cases.sample_day(date(2025, 6, 30), twinned=[47], islanded=[48])
    days += cases.sample_day(date(2025, 7, 1), islanded=range(49)) + cases.sample_day(date(2025, 7, 2), islanded=[1])
    command.write(schedule_files(days))
    assert command.totals() == [cases.PERIOD_TOTAL] * 46 + [cases.TWINNED_TOTAL] * 51 + [cases.PERIOD_TOTAL] * 47
    assert command.rows("periods.csv")[96]["shift_factors_from"] == "2025-06-30 period 47"


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"branches.csv": BRANCHES[:-20]}, "branches.csv, row 4"),
        ({"branches.csv": BRANCHES.replace("0.1,100", "0,100")}, "row 3, column reactance: an AC line needs"),
        ({"branches.csv": BRANCHES.replace(",1,Spur", ",49,Spur")}, "row 4, column trading_period: that day has no"),
        (
            {"branches.csv": BRANCHES.replace("North", "Nth")},
            "loss_blocks.csv, row 2: branches.csv has no branch North",
        ),
        ({"branches.csv": BRANCHES.replace("Spur,OTA2201", "Spur,X")}, "the hubs are in different islands in period 1"),
        ({"more_branches.csv": BRANCHES}, "period 1 is duplicated: branch Pole is also in"),
        ({"constraint_terms.csv": None}, "constraints.csv, row 2: constraint_terms.csv has no term of constraint S"),
        (dict.fromkeys(WRITTEN_BY_HAND), "no input was found"),
    ],
)
def test_a_faulty_schedule_is_refused(command, files, words):
    command.write(WRITTEN_BY_HAND | files)
    assert words in command.refusal()


@pytest.mark.parametrize(
    ("patterns", "words"),
    [
        (
            "pattern,BEN,WKM\n1,80,-80\n2,80,-79\n",
            "p.csv, row 3: pattern 2 is unbalanced: its injections sum to 1.000 MW",
        ),
        ("pattern,BEN,XYZ2201\n1,80,-80\n", "p.csv: 2025-07-21 period 1: unknown hub XYZ2201"),
        ("pattern,BEN,WKM\n1,80,lots\n", "p.csv, row 2, column WKM"),
        ("pattern,BEN,WKM\n", "it has no patterns"),
    ],
)
def test_faulty_patterns_are_refused(command, patterns, words):
    command.write(WRITTEN_BY_HAND)
    command.patterns.write_text(patterns)
    assert words in command.refusal()


def test_patterns_may_have_remarks_and_name_hubs_of_several_nodes(command, tmp_path):
    """Only the quarter that is taken out at Otahuhu crosses the line: 20 MW × $20 ÷ 2."""
    command.write(WRITTEN_BY_HAND)
    command.patterns.write_text("Pattern,Remarks,South,north\nA,checked in 2025,80,-80\n")
    (tmp_path / "hubs.csv").write_text("hub,node,weight\nSouth,BEN2201,1\nNorth,HAY2201,3\nNorth,OTA2201,1\n")
    assert command.periods("--hubs", tmp_path / "hubs.csv")[0]["ac_lines"] == "200.000000"


def test_a_terminal_shows_progress(command):
    command.write(WRITTEN_BY_HAND)
    ours, theirs = pty.openpty()
    termios.tcsetwinsize(theirs, (24, 80))
    subprocess.run([sys.executable, ROOT / "manage.py", *command.arguments()], stderr=theirs, check=True)
    os.close(theirs)
    shown = b""
    with contextlib.suppress(OSError), os.fdopen(ours, "rb", buffering=0) as terminal:
        while text := terminal.read(4096):
            shown += text
    assert b"Calculating:   0%|" in shown
