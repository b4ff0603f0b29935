"""Commands that need no database, server or settings."""

import os

# The matrices are small and the work is spread over processes, so BLAS's own threads would only fight them.
for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
    os.environ.setdefault(variable, "1")
