"""One small LP, by HiGHS."""

import highspy
import numpy as np
from scipy.sparse import csr_array

from lce.calculation.losses import Floats


def minimise(
    cost: Floats, *, rows: Floats | csr_array, lower: Floats, upper: Floats, least: Floats, most: Floats
) -> Floats | None:
    """The x with `lower` ≤ `rows` x ≤ `upper` and `least` ≤ x ≤ `most` that costs least, or None if there is none.

    >>> cost, least, most = np.array([[1.0, 2.0], [0.0, 0.0], [2.0, 2.0]])
    >>> minimise(cost, rows=np.ones((1, 2)), lower=np.array([3.0]), upper=np.array([9.0]), least=least, most=most)
    array([2., 1.])
    """
    matrix, solver = csr_array(rows), highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("presolve", "off")  # it takes longer than the solve
    solver.addVars(len(cost), least, most)
    solver.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost)
    solver.addRows(len(lower), lower, upper, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data)
    solver.run()
    if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    return np.array(solver.getSolution().col_value)
