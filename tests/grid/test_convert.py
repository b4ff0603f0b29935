"""`ftr grid convert`, and the readers behind it."""

import gzip
from dataclasses import astuple

import pytest

from grid.formats.any_grid import read_grid
from grid.formats.conversion import ImportOptions
from grid.formats.csv_grid import read_network
from grid.formats.vspd_grid import vspd_network
from grid.formats.vspd_period import VspdPeriod
from grid.network import NO_LIMIT, Branch, GroupLimit
from market.tables import Source, zip_bytes
from tests.market.tables.support import refusal, source, workbook
from tests.support import SHARED, run_ftr

CASE = """function mpc = three
mpc.baseMVA = 100;
mpc.bus = [1 3 0; 2 1 0; 3 1 0; 4 4 0];
%{
mpc.branch = [9 9 9];
%}
mpc.branch = [ % fbus tbus r x b rateA rateB rateC tap shift status
    1 2 0.01 0.10 0 100 110 120 0   0 1;
    2 3 0.01 0.20 0 0   0   0   0.5 5 1;
    1, 3, 0.01, -0.3, 0, ...
        50, 0, 0, 0, 0, 1
    1 3 0.01 0.40 0 50  0   0   0   0 0;
    3 4 0.01 0.50 0 50  0   0   0   0 1;
];
"""
BRANCHES = (
    Branch("L1", "1", "2", 0.1, 100, 100, 120, 120),
    Branch("L2", "2", "3", 0.1, NO_LIMIT, NO_LIMIT, NO_LIMIT, NO_LIMIT),  # x × tap, and a rating of 0 is no limit
    Branch("L3", "1", "3", -0.3, 50, 50, 50, 50),
)


def test_a_matpower_case_is_converted_and_says_what_it_left_out(tmp_path):
    (tmp_path / "three.m").write_text(CASE)
    (tmp_path / "nodes.csv").write_text("hub,node,weight\nH,1,3\nH,2,1\n")
    done = run_ftr("grid", "convert", tmp_path / "three.m", "--hubs", tmp_path / "nodes.csv", "--out", tmp_path / "out")
    network = read_network(tmp_path / "out")
    assert (network.branches, network.hubs, network.contingencies) == (BRANCHES, {"H": {"1": 3, "2": 1}}, None)
    assert done.stdout.splitlines()[1:] == [
        "Branches left out, as out of service (2): L4, L5",
        "Phase shifts are ignored (1): L2",
    ]


def test_bad_input_writes_nothing_and_names_the_line(tmp_path):
    (tmp_path / "three.m").write_text(CASE.replace("0.20", "O.20"))
    done = run_ftr("grid", "convert", tmp_path / "three.m", "--out", tmp_path / "out")
    assert (done.returncode, done.stderr) == (1, f"{tmp_path}/three.m, row 9: 'O.20' is not a number\n")
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    "file",
    [
        source(CASE.replace("\n", "\r\n").encode("utf-16"), "THREE.M"),
        source(gzip.compress(CASE.encode()), "three.m.gz"),
        source(zip_bytes({"cases/three.m": CASE.encode(), "notes.txt": b"x"}), "three.zip"),
        source(CASE, "renamed.txt"),
        source(CASE.replace(" ", "\xa0"), "pasted.m"),
    ],
    ids=lambda file: file.name,
)
def test_a_matpower_case_as_people_save_it(file):
    assert read_grid([file]).network.branches == BRANCHES


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("0.10", "0", "row 8: branch L1: the reactance is zero"),
        ("1 2 0.01", "1 7 0.01", "bus 7 is not in the bus table"),
        ("110 120", "110", "needs 11"),
        ("0 1;\n];", "0", "has no closing ]"),
        ("0 1;\n];", "0 1;\n];\nmpc.branch(:, 4) = 2 * mpc.branch(:, 4);", "code changes the branch table here"),
        ("mpc.branch", "mpc.lines", "it is not a MATPOWER case"),
    ],
)
def test_a_bad_matpower_case(old, new, cause):
    assert cause in refusal(read_grid, [source(CASE.replace(old, new), "three.m")])


def test_options_replace_zero_reactances_and_emergency_limits():
    options = ImportOptions(zero_reactance=0.001, emergency_factor=1.5)
    grid = read_grid([source(CASE.replace("0.10", "0"), "three.m")], options)
    assert grid.network.branches[0] == Branch("L1", "1", "2", 0.001, 100, 100, 150, 150)


@pytest.mark.parametrize("name", ["Branches.xlsx", "Our grid for March.xlsx"])
def test_one_table_of_branches_is_a_grid_whatever_its_name(name):
    rows = [["Branch", "From bus", "To bus", "Reactance", "Limit (MW)"], ["L3", 1, 3, -0.3, 50]]
    assert read_grid([source(workbook(rows), name)]).network.branches == BRANCHES[2:]


def test_a_workbook_with_a_sheet_for_each_table_is_a_grid():
    branches = [["branch", "from_bus", "to_bus", "reactance", "limit_mw"], ["L3", 1, 3, -0.3, 50]]
    book = workbook(branches, [["hub", "bus", "weight"], ["H", 3, 1]], [["contingency", "branch"], ["C", "L3"]])
    network = read_grid([source(book, "grid.xlsx")]).network
    assert (network.branches, network.hubs, network.contingencies) == (BRANCHES[2:], {"H": {"3": 1}}, {"C": ("L3",)})


def test_no_grid_or_two_grids_are_refused():
    assert "no grid was found" in refusal(read_grid, [source("a,b\n1,2\n", "a.csv"), source("x", "notes.txt")])
    assert "a.m is a grid too" in refusal(read_grid, [source(CASE, "a.m"), source(CASE, "b.m")])


def test_a_vspd_period_becomes_a_network():
    line, pole = {"forwardCap": 100, "backwardCap": 90, "susceptance": -4}, {"HVDCbranch": 1, "forwardCap": 500}
    period = VspdPeriod(
        "A period",
        ends={"BEN_TWZ1.1": ("1", "2"), "BEN_TWZ1.2": ("2", "3"), "HAY_T1.T1": ("4", "5"), "BEN_TWZ2.1": ("1", "3")}
        | {"BEN_HAY1.1": ("1", "4"), "BEN_HAY2.1": ("1", "4"), "HAY_BEN1.1": ("4", "1")},
        branches={"BEN_TWZ1.1": line, "BEN_TWZ1.2": line, "HAY_T1.T1": line, "BEN_TWZ2.1": line | {"isOpen": 1}}
        | {"BEN_HAY1.1": pole, "BEN_HAY2.1": pole, "HAY_BEN1.1": pole},
        nodes={"BEN2201": {"1": 1}, "HAY2201": {"4": 0.75, "5": 0.25}},
        constraint_weights={"North": {"BEN_HAY1.1": 1, "BEN_HAY2.1": 1}, "Floor": {"HAY_T1.T1": 2, "BEN_TWZ2.1": 1}},
        constraints={"North": {"cnstrSense": -1, "cnstrLimit": 800}, "Floor": {"cnstrSense": 1, "cnstrLimit": -60}},
    )
    network = vspd_network(period, ImportOptions(), name="case.gdx").network
    assert network.branches[0] == Branch("BEN_TWZ1.1", "1", "2", 0.25, 100, 90, 100, 90)
    assert [branch.name for branch in network.branches[1:3]] == ["BEN_TWZ1.2", "HAY_T1.T1"]
    assert network.branches[3:] == (Branch("HVDC", "1", "4", 0.01, 800, 500, 800, 500),)
    assert network.hubs == {"BEN": {"1": 1}, "HAY": {"4": 0.75, "5": 0.25}}
    assert network.contingencies == {"BEN_TWZ1": ("BEN_TWZ1.1", "BEN_TWZ1.2")}
    assert network.group_limits == (GroupLimit("Floor", {"HAY_T1.T1": -2}, 60),)


@pytest.mark.shared
@pytest.mark.gdx
def test_new_zealands_grid_matches_an_independent_conversion(tmp_path):
    """This file is of the reference's day, with two invented outages and 14 other ratings in its first period."""
    gdx = SHARED / "data/vspd/congested/congested.gdx"
    done = run_ftr("grid", "convert", gdx, "--emergency-factor", 1.1, "--no-contingency-constraints", "--out", tmp_path)
    assert done.returncode == 0, done.stderr
    ours, theirs = read_network(tmp_path), read_network(SHARED / "data/nz-grid")
    out = {"AVI_BEN1.1", "CYD_ROX1.1"}
    assert ours.hubs == theirs.hubs
    assert ours.contingencies == {name: lost for name, lost in theirs.contingencies.items() if out.isdisjoint(lost)}

    found, expected = ({b.name: astuple(b) for b in grid.branches if b.name not in out} for grid in (ours, theirs))
    assert found.keys() == expected.keys()
    assert all(found[name][:4] == pytest.approx(expected[name][:4], abs=1e-7) for name in expected)
    assert sum(found[name][4:] != pytest.approx(expected[name][4:], abs=0.011) for name in expected) == 14

    groups = {group.name: group for group in ours.group_limits}
    for group in theirs.group_limits:
        in_service = {branch: weight for branch, weight in group.weights.items() if branch not in out}
        assert groups[group.name] == GroupLimit(group.name, in_service, group.limit_mw)


@pytest.mark.shared
@pytest.mark.gdx
def test_a_period_that_the_file_lacks_and_a_file_cut_short_are_refused():
    whole = Source.from_path(next((SHARED / "data/vspd/2025-02-26-real-time").glob("*.gdx")))
    assert "it has no trading period 3. It has TP24" in refusal(read_grid, [whole], ImportOptions(period=3))
    assert refusal(read_grid, [Source("cut.gdx", whole.data[:20_000])]).startswith("cut.gdx: ")
