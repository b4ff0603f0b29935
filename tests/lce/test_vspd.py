"""`ftr lce` on vSPD's files: small ones written here, and the real ones."""

import csv
import gzip

import pytest
from pytest import approx

from market.tables import zip_bytes
from tests.support import SHARED

pytestmark = pytest.mark.gdx
REAL = SHARED / "data/vspd"

# Two cases share period 24. One line with three loss blocks (ends at 31.01 and 68.99 MW; factors 0.0046515, 0.02 and
# 0.0353485) carries 100 MW at $80, and the patterns use 80 MW of it.
SECONDS = {"A": 600, "B": 1200, "unpublished": 0}
TIMES = {"A": "21-JUL-2025 11:30", "B": "21-JUL-2025 11:40", "unpublished": "21-JUL-2025 11:45"}
SHADOW = {"A": 30, "B": 0, "unpublished": 999}
LOSS_BLOCKS = 80 * (31.01 * (0.0353485 - 0.0046515) + 37.98 * (0.0353485 - 0.02)) / 2
BRANCHES = "x_BranchResults_TP.csv"
CONSTRAINTS = "x_BrConstraintResults_TP.csv"
RESULTS = {
    BRANCHES: '"CaseID","DateTime","Period","Branch","Flow (MW) (From->To)","DynamicLoss (MW)",'
    '"FromBusPrice ($/MWh)","ToBusPrice ($/MWh)","BranchPrice ($/MWh)"\n'
    + "".join(
        f'"{case}","{time}","TP24","Pole",100.0,4.0,50.0,60.0,0.00\n'
        f'"{case}","{time}","TP24","North",100.0,2.0,60.0,80.0,{SHADOW[case]}.00\n'
        for case, time in TIMES.items()
    ),
    CONSTRAINTS: '"CaseID","DateTime","Period","BranchConstraint","Sense (-1:<=, 0:=, 1:>=)",'
    '"RHS (MW)","Price ($/MWh)"\n'
    + "".join(f'"{case}","{time}","TP24","Limit",1.0,-30.0,-5.0\n' for case, time in TIMES.items()),
}
NORTH = {"forwardCap": 100, "backwardCap": 100, "susceptance": -10, "resistance": 0.02, "numLossTranches": 3}
PARAMETERS = {"Pole": {"forwardCap": 200, "HVDCbranch": 1}, "North": NORTH, "Twin": NORTH | {"isOpen": 1}}
EACH_CASE = {
    "i_dateTimeBranchParameter": [[k, name, value] for k, given in PARAMETERS.items() for name, value in given.items()],
    "i_dateTimeBranchDefn": [["Pole", "1", "2"], ["North", "2", "3"], ["Twin", "2", "3"]],
    "i_dateTimeNodeBusAllocationFactor": [["BEN2201", "1", 1], ["HAY2201", "2", 1], ["WKM2201", "3", 1]],
    "i_dateTimeBranchConstraintFactors": [["Limit", "North", -0.5], ["Limit", "Twin", -0.5]],
}
SYMBOLS = {name: [[*when, *row] for when in TIMES.items() for row in rows] for name, rows in EACH_CASE.items()}
SYMBOLS["i_priceCaseFilesPublishedSecs"] = [[case, "TP24", seconds] for case, seconds in SECONDS.items() if seconds]


@pytest.fixture(scope="module")
def gdx_bytes(tmp_path_factory):
    import gams.transfer
    import gamspy_base

    def write(symbols):
        container, path = (
            gams.transfer.Container(system_directory=gamspy_base.directory),
            tmp_path_factory.mktemp("gdx"),
        )
        for name, rows in symbols.items():
            is_set = isinstance(rows[0][-1], str)
            add = container.addSet if is_set else container.addParameter
            add(name, ["*"] * (len(rows[0]) - (not is_set)), records=[tuple(row) for row in rows])
        container.write(str(path / "x.gdx"), compress=True)
        return (path / "x.gdx").read_bytes()

    return write


@pytest.fixture(scope="module")
def files(gdx_bytes):
    return RESULTS | {"x.gdx": gdx_bytes(SYMBOLS)}


@pytest.mark.parametrize(
    "save",
    [
        str.encode,
        lambda text: gzip.compress(text.encode()),
        lambda text: text.replace('"', "").replace(",", ";").replace(".", ",").encode("utf-16"),
        lambda text: text.replace("21-JUL-2025", "21/07/2025").encode(),
        lambda text: text.replace("21-JUL-2025 11:30", "2025-07-21 11:30:00").replace("JUL", "Jul").encode(),
    ],
    ids=["plain", "gzip", "european", "dates from a spreadsheet", "other dates"],
)
def test_cases_are_weighted_by_their_published_seconds(command, files, save):
    command.write(files | {BRANCHES: save(RESULTS[BRANCHES])})
    [row] = command.periods()
    amounts = [float(row[name]) for name in ("trading_period", "hvdc", "ac_lines", "constraints", "loss_blocks")]
    assert amounts == approx([24, 380, 80 * 30 * 600 / 3600, 30 * 5 / 2, LOSS_BLOCKS])


def test_a_folder_may_hold_zips_and_gzipped_gdx_files(command, files):
    zipped = {"day/x.gdx.gz": gzip.compress(files["x.gdx"]), f"day/{BRANCHES}": RESULTS[BRANCHES].encode()}
    command.write(RESULTS | {"day.zip": zip_bytes(zipped)})
    assert command.totals() == approx([380 + 400 + 75 + LOSS_BLOCKS])


def test_case_numbers_that_a_spreadsheet_has_rounded(command, gdx_bytes):
    numbers = {"A": "251012025072111300", "B": "251012025072111407", "unpublished": "251012025072111451"}
    symbols = {name: [[numbers[case], *rest] for case, *rest in rows] for name, rows in SYMBOLS.items()}
    results = dict(RESULTS)
    for case, number in numbers.items():
        results[BRANCHES] = results[BRANCHES].replace(f'"{case}"', "2.51012E+17")
        results[CONSTRAINTS] = results[CONSTRAINTS].replace(f'"{case}"', f"{number[:15]}000")
    command.write(results | {"x.gdx": gdx_bytes(symbols)})
    assert command.totals() == approx([380 + 400 + 75 + LOSS_BLOCKS])


@pytest.mark.parametrize(
    ("name", "damage", "words"),
    [
        ("x.gdx", lambda data: data[:-40], "x.gdx: the file is cut short"),
        ("x.gdx", lambda data: None, f"{BRANCHES}, row 2: no GDX file has case A"),
        (BRANCHES, lambda text: text[:-32], f"{BRANCHES}, row 7"),
        (BRANCHES, lambda text: text[:-2], f"{BRANCHES}: its last row stops in the middle of a number"),
        (BRANCHES, lambda text: "".join(text.splitlines(True)[:5]), "has no branch results"),
        (BRANCHES, lambda text: gzip.compress(text.encode())[:-12], "gzip file is damaged or cut short"),
        (
            BRANCHES,
            lambda text: text.replace("North", "Nth", 1),
            "row 3: the grid of 2025-07-21 period 24 has no branch Nth",
        ),
        (BRANCHES, lambda text: text.replace("North", "Twin", 1), "row 3: branch Twin has a flow, but it is open"),
        (BRANCHES, lambda text: text.replace("TP24", "TP49", 1), "row 2, column Period: that day has no such period"),
        (BRANCHES, lambda text: text.replace("100.0", "nan", 1), "row 2, column Flow"),
        (BRANCHES, lambda text: text + text.splitlines(True)[1], "row 8: 2025-07-21 period 24 is duplicated"),
        (CONSTRAINTS, lambda text: None, "is its *_BrConstraintResults_TP.csv missing"),
    ],
)
def test_damaged_files_are_refused(command, files, name, damage, words):
    command.write(files | {name: damage(files[name])})
    assert words in command.refusal()


@pytest.mark.parametrize(
    ("symbols", "words"),
    [
        ({"i_tradePeriodBranchDefn": [["TP1", "North", "2", "3"]]}, "vSPD version 3 or earlier"),
        ({"i_dateTimeBranchDefn": [["21-JUL-2025 11:30", "North", "2", "3"]]}, "vSPD version 4"),
    ],
)
def test_an_older_layout_is_refused_by_name(command, gdx_bytes, symbols, words):
    command.write(RESULTS | {"x.gdx": gdx_bytes(symbols)})
    assert words in command.refusal()


@pytest.mark.shared
@pytest.mark.parametrize(
    ("name", "patterns"), [("2025-01-27", "patterns"), ("2025-02-26", "patterns"), ("congested", "patterns-8-hubs")]
)
def test_real_files_give_the_expected_amounts(command, name, patterns):
    command.folder, command.patterns = REAL / name, REAL / f"{patterns}.csv"
    expected = list(csv.DictReader((REAL / f"{name}.expected.csv").read_text().splitlines()))
    for ours, theirs in zip(command.periods(), expected, strict=True):
        assert ours["trading_date"] == theirs.pop("trading_date")
        assert [float(ours[column]) for column in theirs] == approx([*map(float, theirs.values())], abs=0.0001)
