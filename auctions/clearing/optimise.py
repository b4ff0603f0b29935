"""The most valuable feasible awards of a submarket, and the shadow prices that prove them."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from auctions.clearing.submarket import TOLERANCE_MW
from auctions.clearing.working_lp import Optimum, WorkingLp
from grid.network.shift_factors import Flags

TOLERANCE_PRICE = 1e-7
# After these the LP only grows, so the rounds must end.
ROUNDS_THAT_DROP_LIMITS = 12
# A shadow price on a limit with no room earns nothing. Counting this much room makes it the least that will do.
TOKEN_ROOM_MW = 1e-5


def maximise_value(lp: WorkingLp, *, on_round: Callable[[int], None]) -> Optimum:
    """Solve, add the limits that are broken and the steps that were guessed wrongly, and repeat until there are none.

    `on_round` is told how many limits each round found broken.
    """
    rounds = 0
    while True:
        optimum = lp.solve()
        misplaced = _misplaced(lp, optimum)
        broken = lp.market.broken(optimum.mw, known=lp.limits.keys, thorough=not misplaced.any())
        if not len(broken) and not misplaced.any():
            return optimum
        on_round(len(broken))
        if (rounds := rounds + 1) <= ROUNDS_THAT_DROP_LIMITS:
            lp.drop_limits(lp.limit_is_slack & ~lp.limits.nearly_full(lp.market.loading(lp.limits, optimum.mw)))
        lp.add(limits=broken, steps=misplaced)


def least_revenue_prices(lp: WorkingLp, optimum: Optimum) -> Optimum:
    """Where shadow prices are not unique, take those with the least revenue.

    Any prices prove the optimum if they fall only on full limits, and leave no winner paying more than it bid and no
    loser wanting more. Revenue is Σ shadow price × room. The dual of choosing the least is the auction's own LP with
    only the full limits, in which a step that won all it asked may only be negative, one that won nothing may only be
    positive, and any other is free. That is solved here, over every full limit, whether or not the search for the
    optimum ever needed it.
    """
    market, best_mw = lp.market, optimum.mw
    lp.drop_limits(lp.limit_is_slack & (lp.limits.room_mw - market.loading(lp.limits, best_mw) > TOLERANCE_MW))
    lp.lower_mw = np.where(best_mw <= TOLERANCE_MW, 0, -np.inf)
    lp.upper_mw = np.where(best_mw >= market.steps.mw - TOLERANCE_MW, 0, np.inf)
    while True:
        priced = lp.solve(extra_room_mw=TOKEN_ROOM_MW)
        misplaced = _misplaced(lp, priced)
        broken = market.broken_and_full(priced.mw, optimum_mw=best_mw, known=lp.limits.keys, by_mw=TOKEN_ROOM_MW)
        if not len(broken) and not misplaced.any():
            return replace(priced, mw=best_mw)
        lp.add(limits=broken, steps=misplaced)


def _misplaced(lp: WorkingLp, optimum: Optimum) -> Flags:
    """Steps that were left out as losers and would win at these prices, or as winners and may not."""
    return ~lp.has_step & np.where(lp.step_at_upper, optimum.gain < TOLERANCE_PRICE, optimum.gain > TOLERANCE_PRICE)
