"""Clear an auction: the one entry point for the command, the web application and the simulation."""

import math
from collections.abc import Callable, Iterator
from functools import cache, partial
from itertools import count

import numpy as np
from threadpoolctl import threadpool_limits

from auctions.clearing.case import Case
from auctions.clearing.estimate import guess_optimum
from auctions.clearing.evening import even_out_prices
from auctions.clearing.influence import Influence
from auctions.clearing.layout import Layout
from auctions.clearing.limits import INTACT
from auctions.clearing.optimise import least_revenue_prices, maximise_value
from auctions.clearing.prices import Pricing
from auctions.clearing.result import Award, BindingLimit, Direction, LeftOut, Result
from auctions.clearing.rounding import whole_lots
from auctions.clearing.solvers import DEFAULT_SOLVER, load_solver
from auctions.clearing.steps import merge_into_steps, share_among_bids
from auctions.clearing.submarket import Submarket, linked_steps
from auctions.clearing.validation import checked_layout
from auctions.clearing.verify import find_faults
from auctions.clearing.watch import Progress, SolverFailure, Watch
from auctions.clearing.working_lp import Optimum, WorkingLp
from grid.network.shift_factors import Floats, Indices
from market.money import LOTS_PER_MW

NEGLIGIBLE_SHADOW_PRICE = 1e-10
# For the progress bar only.
SHARE_OF_TIME_SOLVING = 0.9
TYPICAL_ROUNDS = 8


# One thread is as quick on these sizes, and keeps the result from depending on the number of cores.
@threadpool_limits.wrap(limits=1, user_api="blas")
def clear(
    case: Case | Layout,
    *,
    solver: str = DEFAULT_SOLVER,
    time_limit_s: float | None = None,
    progress: Callable[[Progress], object] | None = None,
) -> Result:
    """The result, which has passed `verify`. A Layout is a case that has been checked already.

    Raises BadInput for an unfit case, and SolverFailure (or its kind TimeLimit) if no optimum is proved. `progress` is
    called in this thread at each stage and about twice a second; whatever it raises cancels the clearing.
    """
    watch = Watch(progress=progress, time_limit_s=time_limit_s)
    watch.report("Working out shift factors")
    layout, engine = case if isinstance(case, Layout) else checked_layout(case), load_solver(solver)
    steps, step_of = merge_into_steps(layout.bids)
    step_mw, step_lots = np.zeros(len(steps)), np.zeros(len(steps), dtype=np.intp)
    binding: list[BindingLimit] = []
    groups = linked_steps(layout, steps)
    influence_of = cache(partial(Influence, tick=watch.tick))
    for part, members in enumerate(groups):
        market = Submarket(layout, steps=steps[members], influence_of=influence_of, watch=watch)
        on_round = partial(_report_round, watch, part, len(groups), count(1))
        lp = WorkingLp(market, engine, guess_optimum(market, on_round=on_round))
        optimum = maximise_value(lp, on_round=on_round)
        watch.report("Setting prices")
        optimum = even_out_prices(market, least_revenue_prices(lp, optimum), hours=layout.hours)
        watch.report("Rounding to lots")
        step_mw[members], step_lots[members] = optimum.mw, whole_lots(market, optimum)
        binding += _binding_limits(layout, market, optimum)

    numbers = [bid.number for bid in layout.case.bids]
    result = _result(
        layout,
        optimal_mw=(step_mw / steps.mw)[step_of] * layout.bids.mw,
        lots=share_among_bids(won=step_lots, steps=steps, step_of=step_of, bids=layout.bids, numbers=numbers),
        binding=tuple(sorted(binding)),
        solver=engine.name,
        solver_version=engine.version,
    )
    watch.report("Verifying the result", fraction=SHARE_OF_TIME_SOLVING)
    if faults := find_faults(layout, result, tick=watch.tick):
        raise SolverFailure("\n".join([f"The answer from {solver} failed verification:", *map(str, faults)]))
    watch.report("Cleared", fraction=1)
    return result


def _report_round(watch: Watch, part: int, parts: int, rounds: Iterator[int], broken: int) -> None:
    number = next(rounds)
    fraction = SHARE_OF_TIME_SOLVING * (part + number / (number + TYPICAL_ROUNDS)) / parts
    where = f"Part {part + 1} of {parts}, round" if parts > 1 else "Round"
    watch.report(f"{where} {number}: {broken:,} broken limit{'' if broken == 1 else 's'} added", fraction=fraction)


def _binding_limits(layout: Layout, market: Submarket, optimum: Optimum) -> list[BindingLimit]:
    shadow_price = optimum.shadow_price * market.unit_hours / layout.hours[optimum.limits.block]
    priced = shadow_price > NEGLIGIBLE_SHADOW_PRICE
    limits = optimum.limits[priced]
    flow_mw, limit_mw = limits.held_mw + market.loading(limits, optimum.mw), limits.held_mw + limits.room_mw
    figures = np.column_stack([flow_mw.round(6) + 0.0, limit_mw.round(6) + 0.0, shadow_price[priced]]).tolist()
    names = np.column_stack([limits.block, limits.element, limits.contingency, limits.direction]).tolist()
    rows = []
    for (block, element, contingency, direction), numbers in zip(names, figures, strict=True):
        topology = layout.topologies[block]
        lost = "" if contingency == INTACT else topology.outages.names[contingency]
        way = Direction.REVERSE if direction else Direction.FORWARD
        rows.append(BindingLimit(layout.blocks[block].name, topology.elements[element], lost, way, *numbers))
    return rows


def _result(
    layout: Layout,
    *,
    optimal_mw: Floats,
    lots: Indices,
    binding: tuple[BindingLimit, ...],
    solver: str,
    solver_version: str,
) -> Result:
    bids, pricing = layout.bids, Pricing(layout, binding)
    awarded_mw, clearing_price = lots / LOTS_PER_MW, pricing.clearing_cents(bids) / 100

    def dollars(mw: Floats, price: Floats) -> float:
        """An exact sum does not depend on the order of the bids."""
        return round(math.fsum((bids.sign * mw * price * layout.term_hours[bids.term]).tolist()), 6) + 0.0

    numbers = (bid.number for bid in layout.case.bids)
    return Result(
        awards=tuple(map(Award, numbers, (optimal_mw + 0.0).tolist(), awarded_mw.tolist(), clearing_price.tolist())),
        binding=binding,
        value=dollars(optimal_mw, bids.price),
        awarded_value=dollars(awarded_mw, bids.price),
        revenue=dollars(awarded_mw, clearing_price),
        prices=pricing.price_list(),
        left_out=tuple(
            LeftOut(block.name, name)
            for block, topology in zip(layout.blocks, layout.topologies, strict=True)
            for name in topology.outages.left_out
        ),
        solver=solver,
        solver_version=solver_version,
    )
