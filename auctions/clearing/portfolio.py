"""The loading that a set of rights puts on limits, in one block."""

from typing import NamedTuple

import numpy as np

from auctions.clearing.layout import Products
from grid.network.shift_factors import Floats

# Few enough that the flows of every option path on a run of limits stay in the processor's cache.
ENTRIES_PER_CHUNK = 60_000
BOTH_WAYS = np.array([[1.0], [-1.0]])


class Loading(NamedTuple):
    """An option with flow s loads each direction by max(0, ±s), which is ±s/2 + |s|/2. So the forward loading of a
    portfolio is `flow + width`, and the reverse loading is `−flow + width`.

    `gross` is `width` with options sold counted as if bought: the most that `width` can move when these flows move.
    """

    flow: Floats
    width: Floats
    gross: Floats

    @property
    def forward(self) -> Floats:
        return self.flow + self.width

    @property
    def both_ways(self) -> Floats:
        return BOTH_WAYS * self.flow + self.width


class Portfolio:
    """Rights summed into an injection at each point and a total on each option path. MW sold are negative.

    >>> rights = Products(np.zeros(2, int), np.array([False, True]), source=np.array([0, 1]), sink=np.array([1, 0]))
    >>> Portfolio(rights, mw=np.array([10.0, 4.0]), point_count=2).loading(np.array([[1.0, 0.0]])).both_ways.tolist()
    [[10.0], [-6.0]]
    """

    def __init__(self, rights: Products, *, mw: Floats, point_count: int) -> None:
        firm_mw = np.where(rights.option, mw / 2, mw)
        injected = np.bincount(rights.source, firm_mw, point_count)
        self._injection = injected - np.bincount(rights.sink, firm_mw, point_count)
        options = np.flatnonzero(rights.option & (mw != 0))
        paths, path_of = np.unique(rights.source[options] * point_count + rights.sink[options], return_inverse=True)
        self._source, self._sink = np.divmod(paths, max(point_count, 1))
        half_mw = np.bincount(path_of, mw[options] / 2, len(paths))
        self._half_mw = np.array([half_mw, np.abs(half_mw)])

    def loading(self, factors: Floats) -> Loading:
        """On limits whose shift factors are the rows of `factors`."""
        widths = np.empty((2, len(factors)))
        size = max(16, ENTRIES_PER_CHUNK // max(1, len(self._source)))
        for start in range(0, len(factors), size):
            by_point = np.ascontiguousarray(factors[start : start + size].T)
            flows = by_point[self._source]
            flows -= by_point[self._sink]
            widths[:, start : start + size] = self._half_mw @ np.abs(flows, out=flows)
        return Loading(factors @ self._injection, *widths)
