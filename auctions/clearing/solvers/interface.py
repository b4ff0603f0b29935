"""What goes to a solver and what comes back."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from auctions.clearing.watch import Watch

if TYPE_CHECKING:
    from scipy import sparse

    from grid.network.shift_factors import Flags, Floats


@dataclass(frozen=True)
class Basis:
    """Where the simplex method starts or ended. A column that is not basic rests on a bound."""

    column_is_basic: "Flags"
    column_at_upper: "Flags"
    row_is_basic: "Flags"


@dataclass(frozen=True)
class Program:
    """Minimise cost · x, with lower ≤ x ≤ upper and matrix · x ≤ bound. The first `equalities` rows hold exactly.

    It is a minimisation because both solvers have had faults in the signs of their duals when maximising.
    """

    cost: "Floats"
    lower: "Floats"
    upper: "Floats"
    matrix: "sparse.csr_array"
    bound: "Floats"
    equalities: int
    start: Basis


@dataclass(frozen=True)
class Solution:
    """`duals` is the rise in the least cost for each unit added to a row's bound."""

    values: "Floats"
    duals: "Floats"
    basis: Basis


@dataclass(frozen=True)
class Solver:
    """`solve` returns an optimum or raises SolverFailure. It calls `watch.tick` while it works."""

    name: str
    version: str
    solve: Callable[[Program, Watch], Solution]
