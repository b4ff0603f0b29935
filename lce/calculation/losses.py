"""Loss curves: a branch loses a fixed share of each further MW within a block, and a larger share in the next."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.integer]
Flags = NDArray[np.bool_]
Names = NDArray[np.object_]

FULL_BLOCK_MW = 0.0005  # results are printed to five places, so a flow this near a block's end has filled it
FORWARD, REVERSE = 0, 1

# The pricing model's curves, by number of blocks: the ends as shares of capacity (the last block has none), and
# the factors as multiples of 0.01 × resistance × capacity.
_A, _C, _D, _E, _F = 0.3101, 0.14495, 0.32247, 0.46742, 0.82247
STANDARD_CURVES: dict[int, tuple[list[float], list[float]]] = {
    0: ([], [0]),
    1: ([], [1]),
    3: ([_A, 1 - _A], [0.75 * _A, 1, 2 - 0.75 * _A]),
    6: ([_C, _D, 0.5, 1 - _D, 1 - _C], [0.75 * _C, _E, _F, 2 - _F, 2 - _E, 2 - 0.75 * _C]),
}
STANDARD_WIDTH = max(STANDARD_CURVES)
NO_END_MW = 1e9


@dataclass(frozen=True)
class Blocks:
    """One curve a row, cheapest block first. A short curve is padded with empty copies of its last block."""

    end_mw: Floats
    factor: Floats

    @property
    def start_mw(self) -> Floats:
        return np.concatenate([np.zeros_like(self.end_mw[..., :1]), self.end_mw[..., :-1]], axis=-1)

    def fill(self, mw: Floats) -> Floats:
        """The MW on each block when each curve carries `mw`, used from the lowest factor up (clause 8(3))."""
        start_mw = self.start_mw
        return np.clip(mw[..., None] - start_mw, 0, self.end_mw - start_mw)

    def loss_mw(self, mw: Floats) -> Floats:
        return (self.fill(mw) * self.factor).sum(axis=-1)

    def marginal_factor(self, mw: Floats, *, full_block_mw: float = FULL_BLOCK_MW) -> Floats:
        """The lowest factor among the blocks that `mw` does not fill (clause 9(5)).

        >>> curve = Blocks(np.array([[100, NO_END_MW]] * 2), np.array([[0.01, 0.03]] * 2))
        >>> curve.marginal_factor(np.array([99.0, 99.9999]))
        array([0.01, 0.03])
        """
        first_unfilled = (mw[..., None] < self.end_mw - full_block_mw).argmax(axis=-1)
        return np.take_along_axis(self.factor, first_unfilled[..., None], axis=-1)[..., 0]


@dataclass(frozen=True)
class LossCurves:
    """Every branch's blocks, as arrays of direction × branch × block."""

    end_mw: Floats
    factor: Floats

    def along(self, flow_mw: Floats, branches: Ints | None = None) -> Blocks:
        """The curve that each flow runs on. The last axis of `flow_mw` is `branches`, or else all branches."""
        direction = np.where(flow_mw < 0, REVERSE, FORWARD)
        branches = np.arange(self.end_mw.shape[1]) if branches is None else branches
        return Blocks(self.end_mw[direction, branches], self.factor[direction, branches])

    def loss_mw(self, flow_mw: Floats, branches: Ints | None = None) -> Floats:
        return self.along(flow_mw, branches).loss_mw(np.abs(flow_mw))

    def with_blocks(self, blocks: Mapping[tuple[int, int], Sequence[tuple[float, float]]]) -> "LossCurves":
        """Replace the curve of each (direction, branch) by blocks of (MW, factor). The dearest block has no end."""
        width = max([self.end_mw.shape[2], *map(len, blocks.values())])
        widen = np.minimum(np.arange(width), self.end_mw.shape[2] - 1)
        end_mw, factor = self.end_mw[..., widen], self.factor[..., widen]
        for curve, given in blocks.items():
            sizes, factors = zip(*sorted(given, key=lambda block: block[1]), strict=True)
            end_mw[curve], factor[curve] = _pad(np.cumsum(sizes[:-1]).tolist(), factors, width)
        return LossCurves(end_mw, factor)


def standard_curves(*, block_counts: Ints, resistance: Floats, capacity_mw: Floats) -> LossCurves:
    """The pricing model's curves. `capacity_mw` is direction × branch, and resistance is per unit on 100 MVA.

    >>> capacity_mw = np.array([[100.0], [100.0]])
    >>> curves = standard_curves(block_counts=np.array([3]), resistance=np.array([0.02]), capacity_mw=capacity_mw)
    >>> curves.end_mw[FORWARD, 0, :2], curves.factor[FORWARD, 0, :3]
    (array([31.01, 68.99]), array([0.0046515, 0.02     , 0.0353485]))
    """
    shares, multiples = _SHAPES[block_counts, 0], _SHAPES[block_counts, 1]
    end_mw = np.where(shares == NO_END_MW, NO_END_MW, shares * capacity_mw[..., None])
    return LossCurves(end_mw, multiples * (0.01 * resistance * capacity_mw)[..., None])


def _pad(ends: Sequence[float], factors: Sequence[float], width: int) -> tuple[list[float], list[float]]:
    return [*ends, *[NO_END_MW] * (width - len(ends))], [*factors, *[factors[-1]] * (width - len(factors))]


_SHAPES = np.array(
    [_pad(*STANDARD_CURVES.get(count, ([], [0])), STANDARD_WIDTH) for count in range(STANDARD_WIDTH + 1)]
)
