"""The most valuable feasible awards of a submarket, and the shadow prices that prove them."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from auctions.clearing.submarket import TOLERANCE_MW
from auctions.clearing.working_lp import Optimum, WorkingLp
from grid.network.shift_factors import Indices

TOLERANCE_PRICE = 1e-7
LIMITS_PER_ROUND = 150
OPTIONS_PER_ROUND = 200
# A limit or option that keeps coming back stays for good, so the rounds must end.
MOST_DROPS = 2
SLACK = 0.05
# A shadow price on a limit with no room earns nothing. Counting this much room makes it the least that will do.
TOKEN_ROOM_MW = 1e-5
NO_STEPS = np.empty(0, dtype=np.intp)


def maximise_value(lp: WorkingLp, *, on_round: Callable[[int, int], None]) -> Optimum:
    """Solve, add the limits that are broken and the options that would win, and repeat until there are none.

    `on_round` is told each round's number and how many limits it broke.
    """
    market = lp.market
    limit_drops: Counter[tuple[int, ...]] = Counter()
    option_drops = np.zeros(len(market.steps), dtype=np.intp)
    round_number = 0
    while True:
        optimum = lp.solve()
        keys = lp.limits.keys
        options = _winning_options(lp, optimum)
        broken = market.broken(optimum.mw, known=set(keys), thorough=False)
        if not len(broken) and not len(options):
            broken = market.broken(optimum.mw, known=set(keys))
            if not len(broken):
                return optimum
        round_number += 1
        on_round(round_number, len(broken))

        slack_mw = lp.limits.room_mw - market.loading(lp.limits, optimum.mw)
        idle = lp.limit_is_slack & (slack_mw > SLACK * (lp.limits.room_mw + lp.limits.held_mw))
        idle &= np.array([limit_drops[key] < MOST_DROPS for key in keys], dtype=bool)
        limit_drops.update(lp.limits[idle].keys)
        lp.change_limits(keep=~idle, add=broken[: LIMITS_PER_ROUND * len(market.blocks)])

        losing = lp.has_step & market.steps.option & ~lp.step_is_basic & (optimum.mw == 0)
        losing &= (optimum.gain < -0.5 * np.abs(market.worth)) & (option_drops < MOST_DROPS)
        option_drops += losing
        lp.change_options(
            drop=np.flatnonzero(losing),
            add=options[: OPTIONS_PER_ROUND * len(market.blocks)] if round_number > 1 or not len(broken) else NO_STEPS,
        )


def least_revenue_prices(lp: WorkingLp, optimum: Optimum) -> Optimum:
    """Where shadow prices are not unique, take those with the least revenue.

    Any prices prove the optimum if they fall only on full limits, and leave no winner paying more than it bid and no
    loser wanting more. Revenue is Σ shadow price × room. The dual of choosing the least is the auction's own LP with
    only the full limits, and with each step bounded only on the side where it now rests. That is solved here, over
    every full limit, whether or not the search for the optimum ever needed it.
    """
    market, best_mw = lp.market, optimum.mw
    full = lp.limits.room_mw - market.loading(lp.limits, best_mw) <= TOLERANCE_MW
    lp.change_limits(keep=full | ~lp.limit_is_slack, add=lp.limits[:0])
    lp.lower_mw = np.where(best_mw <= TOLERANCE_MW, 0, -np.inf)
    lp.upper_mw = np.where(best_mw >= market.steps.mw - TOLERANCE_MW, market.steps.mw, np.inf)
    while True:
        priced = lp.solve(extra_room_mw=TOKEN_ROOM_MW)
        options = _winning_options(lp, priced)
        broken = market.broken_and_tight(priced.mw, optimum_mw=best_mw, known=set(lp.limits.keys))
        if not len(broken) and not len(options):
            return replace(priced, mw=best_mw)
        lp.change_limits(keep=np.ones(len(lp.limits), dtype=bool), add=broken)
        lp.change_options(drop=NO_STEPS, add=options)


def _winning_options(lp: WorkingLp, optimum: Optimum) -> Indices:
    """Those left out that bid more than they would pay, the best first."""
    options = np.flatnonzero(~lp.has_step & (optimum.gain > TOLERANCE_PRICE))
    return options[np.argsort(-optimum.gain[options], kind="stable")]
