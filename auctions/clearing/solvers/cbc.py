"""CBC, the program that PuLP carries, on a model that PuLP writes.

PuLP's own `solve` is not used: it reads back only eight significant digits, which is too few for the proof, starts
from cold each time, and cannot be cancelled.
"""

import math
import re
import subprocess
import tempfile
from functools import cache
from pathlib import Path

import numpy as np
import pulp

from auctions.clearing.solvers.interface import Basis, Program, Solution
from auctions.clearing.watch import SECONDS_BETWEEN_REPORTS, SolverFailure, Watch

COMMANDS = (
    "model.mps -presolve off -scaling off -basisIn start.bas -dualSimplex "
    "-basisOut end.bas -saveSolution values.bin -solution status.txt"
)
# The binary solution starts with two 4-byte counts and the objective.
HEADER_BYTES = 16


@cache
def version() -> str:
    found = re.search(r"Version: (\S+)", _run(["-quit"], folder=None, watch=Watch()))
    return f"{found[1] if found else 'unknown'} (PuLP {pulp.__version__})"


def solve(program: Program, watch: Watch) -> Solution:
    rows, columns = program.matrix.shape
    with tempfile.TemporaryDirectory(prefix="ftr-cbc-") as name:
        folder = Path(name)
        _model(program).writeMPS(str(folder / "model.mps"))
        (folder / "start.bas").write_text(_basis_text(program.start))
        log = _run(COMMANDS.split(), folder=folder, watch=watch)
        report = folder / "status.txt"
        status = report.read_text().partition("\n")[0] if report.exists() else log.strip().rpartition("\n")[2]
        if not status.startswith("Optimal"):
            raise SolverFailure(f"CBC found no optimum: it ended with '{status}'.")
        numbers = np.fromfile(folder / "values.bin", offset=HEADER_BYTES)
        _, duals, values, _ = np.split(numbers, [rows, 2 * rows, 2 * rows + columns])
        column_is_basic, row_is_basic = np.zeros(columns, dtype=bool), np.ones(rows, dtype=bool)
        for column, row in re.findall(r"X[LU] +X(\d+) +R(\d+)", (folder / "end.bas").read_text()):
            column_is_basic[int(column)], row_is_basic[int(row)] = True, False
    return Solution(values, duals, Basis(column_is_basic, values >= program.upper - 1e-9, row_is_basic))


def _model(program: Program) -> pulp.LpProblem:
    """PuLP orders columns by name, so the numbers in the names are padded."""
    model = pulp.LpProblem("auction", pulp.LpMinimize)
    lower, upper = ([None if math.isinf(at) else at for at in side.tolist()] for side in (program.lower, program.upper))
    variables = [model.add_variable(f"X{at:07}", *bounds) for at, bounds in enumerate(zip(lower, upper, strict=True))]
    model.setObjective(pulp.LpAffineExpression(zip(variables, program.cost.tolist(), strict=True)))
    matrix = program.matrix
    for row, bound in enumerate(program.bound.tolist()):
        entries = slice(matrix.indptr[row], matrix.indptr[row + 1])
        terms = zip(
            map(variables.__getitem__, matrix.indices[entries].tolist()), matrix.data[entries].tolist(), strict=True
        )
        sense = pulp.LpConstraintEQ if row < program.equalities else pulp.LpConstraintLE
        model.addConstraint(pulp.LpConstraint(pulp.LpAffineExpression(terms), sense, f"R{row:07}", bound))
    return model


def _basis_text(basis: Basis) -> str:
    """The MPS basis format pairs each basic column with a row that is not basic."""
    pairs = zip(
        np.flatnonzero(basis.column_is_basic).tolist(), np.flatnonzero(~basis.row_is_basic).tolist(), strict=False
    )
    lines = [f" XU X{column:07}  R{row:07}" for column, row in pairs]
    at_upper = np.flatnonzero(basis.column_at_upper & ~basis.column_is_basic).tolist()
    lines += [f" UL X{column:07}  _dummy_" for column in at_upper]
    return "\n".join(["NAME          auction", *lines, "ENDATA", ""])


def _run(arguments: list[str], *, folder: Path | None, watch: Watch) -> str:
    command = [pulp.PULP_CBC_CMD.pulp_cbc_path, *arguments]
    try:
        process = subprocess.Popen(
            command, cwd=folder, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
        )
    except OSError as error:
        raise SolverFailure(f"CBC cannot be started ({error.strerror}). Choose the solver highs instead.") from error
    with process:
        try:
            while True:
                try:
                    log = process.communicate(timeout=SECONDS_BETWEEN_REPORTS)[0]
                    break
                except subprocess.TimeoutExpired:
                    watch.tick()
        finally:
            process.kill()
    if process.returncode:
        raise SolverFailure(f"CBC failed, with exit code {process.returncode}.")
    return log
