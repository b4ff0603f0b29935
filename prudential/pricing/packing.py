"""Tables of numbers as compact bytes."""

import zlib

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


def pack(table: NDArray, *, dtype: str) -> bytes:
    """Like bytes of every number are put together first, which makes most of them long runs.

    >>> unpack(pack(np.array([[1, 2, 3], [4, 5, 6]]), dtype="<i8"), dtype="<i8", rows=2).tolist()
    [[1, 2, 3], [4, 5, 6]]
    """
    numbers = np.ascontiguousarray(table, dtype)
    return zlib.compress(numbers.view(np.uint8).reshape(-1, numbers.itemsize).T.tobytes(), level=3)


def unpack(packed: bytes, *, dtype: str, rows: int) -> NDArray:
    planes = np.frombuffer(zlib.decompress(packed), np.uint8).reshape(np.dtype(dtype).itemsize, -1)
    return np.frombuffer(planes.T.tobytes(), dtype).reshape(rows, -1)


def whole(values: Floats) -> Floats:
    """Halves go away from zero, as everywhere in the market.

    >>> whole(np.array([2.5, -2.5, 0.4])).tolist()
    [3.0, -3.0, 0.0]
    """
    return np.trunc(values + np.copysign(0.5, values)) + 0.0  # adding zero turns −0 into 0


def first_known(*choices: Floats) -> Floats:
    """
    >>> first_known(np.array([1, np.nan]), np.array([2, 3])).tolist()
    [1.0, 3.0]
    """
    known = choices[0]
    for choice in choices[1:]:
        known = np.where(np.isnan(known), choice, known)
    return known
