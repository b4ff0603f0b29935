"""HiGHS, in this process."""

from typing import Any

import highspy
import numpy as np

from auctions.clearing.solvers.interface import Basis, Program, Solution
from auctions.clearing.watch import SolverFailure, Watch

OPTIONS: dict[str, Any] = {
    "output_flag": False,
    "solver": "simplex",
    "small_matrix_value": 1e-12,
    # Shift factors and prices are already near 1, and scaling by their tiniest entries only does harm.
    "simplex_scale_strategy": 0,
    # Devex: exact steepest-edge weights cost more to set up at each warm start than they save.
    "simplex_dual_edge_weight_strategy": 1,
}
Status = highspy.HighsBasisStatus
STATUSES = np.array([Status.kLower, Status.kUpper, Status.kBasic], dtype=object)


def version() -> str:
    return str(highspy.Highs().version())


def solve(program: Program, watch: Watch) -> Solution:
    highs: Any = highspy.Highs()
    for option, value in OPTIONS.items():
        highs.setOptionValue(option, value)
    _load(highs, program)
    _run(highs, watch)
    if (status := highs.getModelStatus()) != highspy.HighsModelStatus.kOptimal:
        raise SolverFailure(f"HiGHS found no optimum: it ended with the status '{highs.modelStatusToString(status)}'.")
    solution = highs.getSolution()
    values, duals = np.array(solution.col_value), np.array(solution.row_dual)
    basic = highs.getBasicVariables()[1]
    column_is_basic, row_is_basic = np.zeros(len(values), dtype=bool), np.zeros(len(duals), dtype=bool)
    column_is_basic[basic[basic >= 0]] = True
    row_is_basic[-1 - basic[basic < 0]] = True
    return Solution(values, duals, Basis(column_is_basic, values >= program.upper, row_is_basic))


def _load(highs: Any, program: Program) -> None:
    matrix, start = program.matrix, program.start
    rows, columns = matrix.shape
    row_lower = np.where(np.arange(rows) < program.equalities, program.bound, -np.inf)
    shape = columns, rows, matrix.nnz, highspy.MatrixFormat.kRowwise, highspy.ObjSense.kMinimize, 0.0
    bounds = program.lower, program.upper, row_lower, program.bound
    entries = matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data
    status = highs.passModel(*shape, program.cost, *bounds, *entries, np.zeros(columns, dtype=np.int32))
    if status == highspy.HighsStatus.kError:
        raise SolverFailure("HiGHS refused the problem: a weight or a limit is too large for it.")
    basis = highspy.HighsBasis()
    basis.col_status = STATUSES[np.where(start.column_is_basic, 2, start.column_at_upper)].tolist()
    basis.row_status = STATUSES[np.where(start.row_is_basic, 2, 1)].tolist()
    basis.alien = False  # it has one basic variable for each row, so HiGHS need not factorise it twice
    highs.setBasis(basis)


def _run(highs: Any, watch: Watch) -> None:
    """An exception cannot pass through HiGHS, so it is held while HiGHS stops, and raised afterwards."""
    raised: list[BaseException] = []

    def tick(event: Any) -> None:
        try:
            watch.tick()
        except BaseException as error:
            raised.append(error)
        if raised:
            event.interrupt()

    highs.cbSimplexInterrupt.subscribe(tick)
    highs.run()
    highs.clearCallbacks()
    if raised:
        raise raised[0]
