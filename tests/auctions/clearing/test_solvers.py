from dataclasses import replace
from itertools import count

import numpy as np
import pulp
import pytest
from scipy import sparse

from auctions.clearing.clear import clear
from auctions.clearing.solvers import SOLVERS, highs, load_solver
from auctions.clearing.solvers.interface import Basis, Program
from auctions.clearing.watch import SolverFailure, TimeLimit, Watch
from market.errors import Refusal
from tests.auctions.clearing.five_bus import ANNUAL


def three_x_at_most(bound):
    """Maximise x, from 0 to 10."""
    start = Basis(np.array([False]), np.array([True]), np.array([True]))
    return Program(-np.ones(1), np.zeros(1), np.full(1, 10.0), sparse.csr_array([[3.0]]), np.array([bound]), 0, start)


@pytest.mark.parametrize("name", SOLVERS)
def test_values_and_duals_have_full_precision_and_the_same_sign(name):
    solution = load_solver(name).solve(three_x_at_most(1.0), Watch())
    assert [*solution.values, *solution.duals] == pytest.approx([1 / 3, -1 / 3], abs=1e-13)


@pytest.mark.parametrize("name", SOLVERS)
def test_an_lp_with_no_solution_is_an_error(name):
    with pytest.raises(SolverFailure, match="no optimum"):
        load_solver(name).solve(three_x_at_most(-1.0), Watch())


def test_the_time_limit_stops_highs_while_it_works():
    with pytest.raises(TimeLimit):
        highs.solve(three_x_at_most(1.0), Watch(time_limit_s=1, clock=count().__next__))


@pytest.mark.parametrize("name", SOLVERS)
def test_a_time_limit_gives_no_result(name):
    with pytest.raises(TimeLimit, match="before an optimum was proved"):
        clear(ANNUAL, solver=name, time_limit_s=1e-9)


def test_a_missing_cbc_program_is_an_error(monkeypatch, tmp_path):
    monkeypatch.setattr(pulp.PULP_CBC_CMD, "pulp_cbc_path", str(tmp_path / "cbc"))
    with pytest.raises(SolverFailure, match="CBC cannot be started"):
        clear(ANNUAL, solver="cbc")


def test_a_wrong_answer_from_the_solver_is_never_published(monkeypatch):
    def half_prices(program, watch, solve=highs.solve):
        solution = solve(program, watch)
        return replace(solution, duals=solution.duals / 2)

    monkeypatch.setattr(highs, "solve", half_prices)
    with pytest.raises(SolverFailure, match="failed verification"):
        clear(ANNUAL, solver="highs")


def test_an_unknown_solver_is_refused():
    with pytest.raises(Refusal, match="choose cbc or highs"):
        clear(ANNUAL, solver="simplex")


def test_progress_rises_to_one_and_the_solver_is_recorded():
    reports = []
    result = clear(ANNUAL, progress=reports.append)
    fractions = [report.fraction for report in reports]
    assert fractions == sorted(fractions) and fractions[-1] == 1 and len(set(fractions)) > 3
    assert result.solver == "cbc" and result.solver_version[0].isdigit()


def test_raising_from_progress_cancels():
    def cancel(progress):
        if progress.fraction:
            raise InterruptedError

    with pytest.raises(InterruptedError):
        clear(ANNUAL, solver="highs", progress=cancel)
