"""The part of a submarket's LP that the solver is given: the limits and the options that have mattered so far.

The columns are the steps and a free injection for each block and point. The first rows make each injection the sum of
its obligations, so that a limit's row needs one entry for each point, not one for each obligation. An option has its
own entry in every limit that it loads, so it is left out, at zero, until prices show that it would win.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from auctions.clearing.limits import Limits
from auctions.clearing.solvers.interface import Basis, Program, Solver
from auctions.clearing.submarket import Submarket
from grid.network.shift_factors import Flags, Floats, Indices
from grid.network.topology import NEGLIGIBLE_FACTOR


@dataclass(frozen=True)
class Optimum:
    """`gain` is each step's worth less the cost of the limits that it uses, at these shadow prices."""

    mw: Floats
    limits: Limits
    shadow_price: Floats
    gain: Floats


class WorkingLp:
    """Keeps the basis through every change, so that each solve starts where the last ended."""

    def __init__(self, market: Submarket, solver: Solver) -> None:
        self.market = market
        self._solver = solver
        steps = market.steps
        self.lower_mw, self.upper_mw = np.zeros(len(steps)), steps.mw
        self.limits = Limits.none(point_count=market.point_count)
        self._balances = _balance_rows(market)
        injections = self._balances.shape[0]
        self._included = np.concatenate([~steps.option | (steps.sign < 0), np.ones(injections, dtype=bool)])
        self._basis = Basis(
            column_is_basic=np.arange(len(self._included)) >= len(steps),
            column_at_upper=np.concatenate([market.worth > 0, np.zeros(injections, dtype=bool)]) & self._included,
            row_is_basic=np.zeros(injections, dtype=bool),
        )

    @property
    def has_step(self) -> Flags:
        return self._included[: len(self.market.steps)]

    @property
    def step_is_basic(self) -> Flags:
        return self._basis.column_is_basic[: len(self.market.steps)]

    @property
    def limit_is_slack(self) -> Flags:
        return self._basis.row_is_basic[self._balances.shape[0] :]

    def change_limits(self, *, keep: Flags, add: Limits) -> None:
        """Only a slack limit may go."""
        is_basic = (
            self._basis.row_is_basic[: self._balances.shape[0]],
            self.limit_is_slack[keep],
            np.ones(len(add), bool),
        )
        self._basis = replace(self._basis, row_is_basic=np.concatenate(is_basic))
        self.limits = Limits.join([self.limits[keep], add])

    def change_options(self, *, drop: Indices, add: Indices) -> None:
        """Only an option that rests at zero may go."""
        self._included[drop], self._included[add] = False, True

    def solve(self, *, extra_room_mw: float = 0) -> Optimum:
        market, columns, basis = self.market, np.flatnonzero(self._included), self._basis
        injections = self._balances.shape[0]
        free = np.full(injections, np.inf)
        program = Program(
            cost=np.concatenate([-market.worth, np.zeros(injections)])[columns],
            lower=np.concatenate([self.lower_mw, -free])[columns],
            upper=np.concatenate([self.upper_mw, free])[columns],
            matrix=sparse.vstack([self._balances[:, columns], self._limit_rows(columns)], format="csr"),
            bound=np.concatenate([np.zeros(injections), self.limits.room_mw + extra_room_mw]),
            equalities=injections,
            start=Basis(basis.column_is_basic[columns], basis.column_at_upper[columns], basis.row_is_basic),
        )
        solution = self._solver.solve(program, market.watch)
        basis.column_is_basic[columns] = solution.basis.column_is_basic
        basis.column_at_upper[columns] = solution.basis.column_at_upper
        self._basis = replace(basis, row_is_basic=solution.basis.row_is_basic)
        values = np.zeros(len(self._included))
        values[columns] = solution.values
        shadow_price = np.maximum(-solution.duals[injections:], 0)
        gain = market.worth - market.cost(self.limits, shadow_price, market.steps)
        mw = np.clip(values[: len(market.steps)], self.lower_mw, self.upper_mw)
        return Optimum(mw, self.limits, shadow_price, gain)

    def _limit_rows(self, columns: Indices) -> sparse.csr_array:
        market, limits = self.market, self.limits
        options = np.flatnonzero(self.has_step & market.steps.option)
        # Injections add up to zero, so a constant can be taken off a row. The median leaves the most zeros.
        on_points = limits.factors - np.sort(limits.factors, axis=1)[:, [market.point_count // 2]]
        values = np.hstack([market.use(limits, options), on_points])
        first_point = len(columns) - self._balances.shape[0]
        place = np.concatenate([np.searchsorted(columns, options), first_point + np.arange(market.point_count)])
        row, entry = np.nonzero(np.abs(values) > NEGLIGIBLE_FACTOR)
        block_offset = np.searchsorted(market.blocks, limits.block) * market.point_count
        column = place[entry] + np.where(entry < len(options), 0, block_offset[row])
        starts = np.searchsorted(row, np.arange(len(limits) + 1))
        return sparse.csr_array((values[row, entry], column, starts), shape=(len(limits), len(columns)))


def _balance_rows(market: Submarket) -> sparse.csr_array:
    """For each block and point: obligations from it, less obligations to it, less its injection."""
    steps, count = market.steps, len(market.blocks) * market.point_count
    flowing = ~steps.option & (steps.source != steps.sink)
    step, block = np.nonzero(market.covers[:, market.blocks][steps.term] & flowing[:, None])
    rows = [block * market.point_count + steps.source[step], block * market.point_count + steps.sink[step]]
    values = np.concatenate([steps.sign[step], -steps.sign[step]])
    flows = sparse.csr_array((values, (np.concatenate(rows), np.tile(step, 2))), shape=(count, len(steps)))
    return sparse.hstack([flows, -sparse.eye_array(count)], format="csr")
