"""Clause 5."""

import numpy as np
import pytest
from pytest import approx

from ftr_market.cli import main
from grid.formats.vspd_input import DEFAULT_HUBS
from lce.formats.normal_grid import read_supplied_grid
from lce.formats.open_writer import grid_files
from lce.formats.patterns import hub_nodes
from lce.patterns.determine import check_patterns, determine_patterns
from lce.patterns.extremes import furthest, random_directions
from lce.patterns.model import GridModel
from market.errors import Refusal
from market.tables import Source, write_folder
from tests.lce.cases import Line, make_grid, make_patterns
from tests.lce.dispatch import Flows, furthest_exactly
from tests.support import SHARED

CURVE = (40, 0.01), (40, 0.03), (80, 0.06)
MESH = (
    Line("A-B", blocks=CURVE),
    Line("B-C", 120, 70, 0.2, CURVE),
    Line("A-C", 90, blocks=CURVE),
    Line("C-D", 150, blocks=CURVE),
    Line("B-D", 60, reactance=0.3, blocks=CURVE),
)


def hubs(names):
    return {name: {name: 1.0} for name in names}


def determine(grid, names):
    return determine_patterns(grid, hubs(names), search_count=20, test_count=20)


def test_one_lossy_line():
    """100 MW loses 0.4 + 1.2 + 1.2 MW, and 50 MW the other way 0.4 + 0.3."""
    found = determine(make_grid(Line("A-B", 100, 50, blocks=CURVE)), "AB")
    assert found.unbalanced.injection_mw.tolist() == [[100, -97.2], [-49.3, 50]]
    assert found.balanced.injection_mw.tolist() == [[100, -100], [-50, 50]]
    assert (found.shortfalls, found.coverage.least) == ([], 1)


def test_hvdc_limits_and_constraints_apply():
    links = Line("S-N", 300, blocks=((300, 0.05),), hvdc=True), Line("N-S", 100, blocks=((100, 0.05),), hvdc=True)
    limits = [("Stability", -1, 190, {"N-B": 1}, {}), ("Least flow", 1, 30, {"S-N": 1}, {})]
    found = determine(make_grid(*links, Line("N-B", 500), constraints=limits), "SB")
    assert found.unbalanced.injection_mw.tolist() == [[200, -190], [-95, 100]]
    assert found.constraints_left_out == ["Least flow"]


def test_extremes_match_an_integer_programme_over_every_loss_block():
    model = GridModel(make_grid(*MESH), hubs("ABD"))
    for direction in random_directions(hub_count=3, count=12, seed=5):
        extreme = furthest(model, direction)
        assert extreme.injection_mw.sum() == approx(model.grid.losses.loss_mw(extreme.flow_mw).sum(), abs=0.002)
        assert (np.array([extreme.flow_mw, -extreme.flow_mw]) <= model.grid.capacity_mw + 1e-6).all()
        best = furthest_exactly(MESH, at_buses=[0, 1, 3], direction=direction)
        assert extreme.injection_mw @ direction == approx(best, rel=2e-4)


def test_every_line_either_meets_clause_5_5_or_is_reported():
    found, flows = (
        determine(make_grid(*MESH), "ABD"),
        Flows([Line(k.name, 1e4, None, k.reactance) for k in MESH], extra=3),
    )
    model, reported = (
        GridModel(make_grid(*MESH), hubs("ABD")),
        {(s.pattern, s.line): s.shortfall_mw for s in found.shortfalls},
    )
    assert found.balanced.injection_mw.sum(axis=1) == approx(0, abs=1e-9)
    for name, lossy, balanced in zip(
        found.balanced.names, found.unbalanced.injection_mw, found.balanced.injection_mw, strict=True
    ):
        lossless_mw = (
            flows.flow @ flows.solve(cost=np.zeros(3), at_buses=[0, 1, 3], bounds=[(mw, mw) for mw in balanced]).x
        )
        lossy_mw = lossless_mw
        for _ in range(5):
            lossy_mw = model.around(lossy_mw).flow_mw @ [*lossy, 1]
        for line, short_mw in zip(MESH, np.abs(lossy_mw) - np.sign(lossy_mw) * lossless_mw, strict=True):
            assert reported.get((name, line.name), 0) == approx(max(short_mw, 0), abs=0.015)
    assert found.coverage.least > 0.97


def test_a_line_that_carries_only_losses_is_a_shortfall():
    """The bridge C-D is balanced, so no transfer uses it; but only A-C has losses, and some come over the bridge."""
    lines = Line("A-C", blocks=((100, 0.1),)), Line("A-D"), Line("C-B"), Line("D-B"), Line("C-D")
    shortfalls = [each for each in determine(make_grid(*lines), "AB").shortfalls if each.only_losses]
    assert {each.line for each in shortfalls} == {"C-D"}
    assert all(each.balanced_mw == 0 and each.shortfall_mw > 1 for each in shortfalls)


def test_coverage_of_a_set_from_elsewhere():
    coverage = check_patterns(
        make_grid(Line("A-B")), make_patterns("AB", [100, -100], [-25, 25]), test_count=8
    ).coverage
    assert (coverage.least, coverage.greatest) == (0.25, 1)


def test_a_set_from_elsewhere_is_checked_against_its_unbalanced_patterns():
    """The HVDC loses 5% of 100 MW, and the line's 95 MW loses 0.4 + 1.2 + 0.9. The balanced pattern sends only 92.5."""
    links = Line("S-N", 300, blocks=((300, 0.05),), hvdc=True), Line("N-S", 50, blocks=((50, 0.05),), hvdc=True)
    grid, balanced = make_grid(*links, Line("N-B", blocks=CURVE)), make_patterns("SB", [92.5, -92.5], [-80, 80])

    found = check_patterns(grid, balanced, unbalanced_mw=np.array([[100, -92.0], [-74, 80]]), test_count=2)

    assert found.unbalanced.injection_mw.tolist() == [[100, -92.5], [-74.48, 80]]
    assert [(each.pattern, each.line, each.shortfall_mw) for each in found.shortfalls] == [("1", "N-B", 2.5)]
    assert found.overloads == ["pattern 2 puts 78.4 MW on N-S, whose limit that way is 50.0 MW"]


def test_without_them_the_losses_come_off_its_offtakes():
    """B gets 90 MW of 100 over the lossy line, and passes 45 on. With no losses it passes on 50."""
    grid = make_grid(Line("A-B", blocks=((100, 0.1),)), Line("B-C"))
    found = check_patterns(grid, make_patterns("ABC", [100, -50, -50]), test_count=2)
    assert (found.unbalanced.injection_mw.tolist(), found.shortfalls, found.overloads) == ([[100, -45, -45]], [], [])


def test_hubs_that_are_not_connected_are_refused():
    with pytest.raises(Refusal, match="not all connected"):
        determine(make_grid(Line("A-B"), Line("C-D")), "AC")


def test_the_command(tmp_path, monkeypatch):
    write_folder(tmp_path / "grid", grid_files(make_grid(Line("A-B", 100, 50, blocks=CURVE))))
    (tmp_path / "hubs.csv").write_text("hub,node,weight\nWest,A,1\nEast,B,1\n")
    options = "--hubs", tmp_path / "hubs.csv", "--out", tmp_path, "--directions", 5, "--tests", 5
    monkeypatch.setattr("sys.argv", ["ftr", "patterns", *map(str, [tmp_path / "grid", *options])])
    main()
    assert (tmp_path / "patterns.csv").read_text() == "pattern,West,East\n1,100.0,-100.0\n2,-50.0,50.0\n"


@pytest.mark.shared
@pytest.mark.gdx
def test_eight_hubs_on_the_real_grid(monkeypatch):
    """In a few directions only. `benchmarks.lce` runs the whole search."""
    directions = random_directions(hub_count=8, count=15, seed=2)  # the first five are those of the coverage
    monkeypatch.setattr("lce.patterns.determine.search_directions", lambda *_, **__: directions)
    [path] = (SHARED / "data/vspd/2025-02-26").glob("*.gdx")
    grid = read_supplied_grid([Source.from_path(path)]).grid
    found = determine_patterns(grid, hub_nodes(DEFAULT_HUBS), tolerance=0, test_count=5)
    assert found.coverage.least > 0.98
    assert max(shortfall.shortfall_mw for shortfall in found.shortfalls) < 1
    assert found.balanced.injection_mw.sum(axis=1) == approx(0, abs=1e-6)
    assert (found.unbalanced.injection_mw.sum(axis=1) > 50).all()

    again = check_patterns(grid, found.balanced, unbalanced_mw=found.unbalanced.injection_mw, test_count=1)
    assert again.unbalanced.injection_mw == approx(found.unbalanced.injection_mw, rel=0.01, abs=0.01)
    assert again.overloads == []
