"""The part of a submarket's LP that the solver is given: the limits that have mattered, and the steps in doubt.

The columns are those steps, the *bundle*, and a free injection for each block and point. The first rows make each
injection the sum of its obligations, so that a limit's row needs one entry for each point and each option, and none
for obligations.

A step that is left out rests at nothing or at all that it asks. Those that rest at all are the bundle. It can be scaled
down as a whole, so the LP has a solution even when they have been guessed wrongly.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from auctions.clearing.estimate import Guess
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

    def __init__(self, market: Submarket, solver: Solver, guess: Guess) -> None:
        self.market = market
        self._solver = solver
        self.limits, self.limit_is_slack = guess.limits, np.ones(len(guess.limits), dtype=bool)
        self.lower_mw, self.upper_mw = np.zeros(len(market.steps)), market.steps.mw
        self.has_step, self._step_is_basic = guess.in_doubt, np.zeros(len(market.steps), dtype=bool)
        self.step_at_upper = np.where(guess.in_doubt, market.worth > 0, guess.wins)
        count = market.injections.shape[0]
        # For the bundle and the injections, and for the rows that define the injections.
        self._other_is_basic, self._balance_is_basic = np.arange(1 + count) > 0, np.zeros(count, dtype=bool)

    def add(self, *, limits: Limits, steps: Flags) -> None:
        self.limit_is_slack = np.concatenate([self.limit_is_slack, np.ones(len(limits), dtype=bool)])
        self.limits = Limits.join([self.limits, limits])
        self.has_step = self.has_step | steps

    def drop_limits(self, slack: Flags) -> None:
        self.limits, self.limit_is_slack = self.limits[~slack], self.limit_is_slack[~slack]

    def solve(self, *, extra_room_mw: float = 0) -> Optimum:
        market, steps, count = self.market, np.flatnonzero(self.has_step), len(self._balance_is_basic)
        resting_mw = np.where(self.step_at_upper & ~self.has_step, self.upper_mw, 0)
        bundle_mw = max(resting_mw.sum(), 1)
        mix, free = resting_mw / bundle_mw, np.full(count, np.inf)
        by_step = market.injections[:, market.product_of[steps]].multiply(market.steps.sign[steps])
        balances = [by_step, (market.injections @ market.net_mw(mix))[:, None], -sparse.eye_array(count)]
        program = Program(
            cost=np.concatenate([-market.worth[steps], [-market.worth @ mix], np.zeros(count)]),
            lower=np.concatenate([self.lower_mw[steps], [0], -free]),
            upper=np.concatenate([self.upper_mw[steps], [bundle_mw], free]),
            matrix=sparse.vstack([sparse.hstack(balances, format="csr"), self._limit_rows(steps, mix)], format="csr"),
            bound=np.concatenate([np.zeros(count), self.limits.room_mw + extra_room_mw]),
            equalities=count,
            start=Basis(
                column_is_basic=np.concatenate([self._step_is_basic[steps], self._other_is_basic]),
                column_at_upper=np.concatenate([self.step_at_upper[steps], np.arange(1 + count) == 0]),
                row_is_basic=np.concatenate([self._balance_is_basic, self.limit_is_slack]),
            ),
        )
        solution = self._solver.solve(program, market.watch)
        self._step_is_basic[steps], self._other_is_basic = np.split(solution.basis.column_is_basic, [len(steps)])
        self.step_at_upper[steps] = solution.basis.column_at_upper[: len(steps)]
        self._balance_is_basic, self.limit_is_slack = np.split(solution.basis.row_is_basic, [count])

        mw = resting_mw * (solution.values[len(steps)] / bundle_mw)
        mw[steps] = solution.values[: len(steps)]
        shadow_price = np.maximum(-solution.duals[count:], 0)
        gain = market.worth - market.cost(self.limits, shadow_price)
        return Optimum(np.clip(mw, self.lower_mw, self.upper_mw), self.limits, shadow_price, gain)

    def _limit_rows(self, steps: Indices, mix: Floats) -> sparse.csr_array:
        market, limits = self.market, self.limits
        options = np.flatnonzero(market.steps.option[steps])
        on_bundle = market.loading(limits, mix * market.steps.option)
        # Injections add up to zero, so a constant can be taken off a row. The median leaves the most zeros.
        on_points = limits.factors - np.sort(limits.factors, axis=1)[:, [market.point_count // 2]]
        values = np.hstack([market.use(limits, steps[options]), on_bundle[:, None], on_points])
        place = np.concatenate([options, len(steps) + np.arange(1 + market.point_count)])
        row, entry = np.nonzero(np.abs(values) > NEGLIGIBLE_FACTOR)
        block_offset = np.searchsorted(market.blocks, limits.block) * market.point_count
        column = place[entry] + np.where(entry <= len(options), 0, block_offset[row])
        starts = np.searchsorted(row, np.arange(len(limits) + 1))
        shape = len(limits), len(steps) + len(self._other_is_basic)
        return sparse.csr_array((values[row, entry], column, starts), shape=shape)
