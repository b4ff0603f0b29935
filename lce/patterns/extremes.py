"""Clause 5(1) to (3): unbalanced patterns at the extremes of what the normal grid can carry."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import permutations

import numpy as np

from lce.calculation.losses import FORWARD, Floats
from lce.patterns.lp import minimise
from lce.patterns.model import NEGLIGIBLE, GridModel, Linear
from market.errors import Refusal

LOSS_TOLERANCE_MW = 0.001  # over the whole grid, between the LP's losses and the curves'
FREE_STEPS, MAX_STEPS = 3, 40
UNLIMITED_MW = 1e6
LINK_COST = 1e-6  # of two equal patterns, prefer the one with less HVDC flow


@dataclass(frozen=True)
class Extreme:
    """An unbalanced pattern, and the flows that carry it."""

    injection_mw: Floats
    flow_mw: Floats


def furthest(model: GridModel, direction: Floats, *, start: Extreme | None = None) -> Extreme:
    """The pattern with the greatest `direction` · injections, with variable losses and every limit on.

    Each LP takes its loss blocks from the flows of the one before, until they agree. So losses are always on the
    curve, where a single LP over all blocks would burn power on dear ones whenever that helps the objective. Steps
    shrink after the first few, which stops a flow from hopping for ever between two blocks.
    """
    linear = model.lossless if start is None else model.around(start.flow_mw)
    cost = np.append(-direction, np.full(len(model.links), LINK_COST))
    least = np.append(np.full(model.hub_count, -UNLIMITED_MW), np.zeros(len(model.links)))
    most = np.append(np.full(model.hub_count, UNLIMITED_MW), model.grid.capacity_mw[FORWARD, model.links])
    controls, reach_mw = np.zeros(len(cost)), np.inf
    for step in range(MAX_STEPS):
        found = _solve(
            model, linear, cost, np.maximum(least, controls - reach_mw), np.minimum(most, controls + reach_mw)
        )
        if found is None:
            reach_mw *= 4
            continue
        if step >= FREE_STEPS:
            reach_mw = np.abs(found - controls).max() / 4
        controls = found
        flow_mw, loss_mw = linear.flow_mw @ [*controls, 1], linear.loss_mw @ [*controls, 1]
        flow_mw[model.links] = np.maximum(flow_mw[model.links], 0)
        if np.abs(model.grid.losses.loss_mw(flow_mw) - loss_mw).sum() < LOSS_TOLERANCE_MW:
            if np.abs(controls).max() > UNLIMITED_MW / 2:
                raise Refusal("Nothing in this grid limits the flow between some hubs: are two of them at one bus?")
            return Extreme(controls[: model.hub_count], flow_mw)
        linear = model.around(flow_mw)
    raise Refusal("The grid's losses did not settle at an extreme pattern: check its resistances and loss factors.")


def _solve(model: GridModel, linear: Linear, cost: Floats, least: Floats, most: Floats) -> Floats | None:
    rows, lower, upper = model.limits(linear)
    moved = np.abs(rows[:, :-1]).max(axis=1) > NEGLIGIBLE  # most branches are spurs that no hub reaches
    rows, lower, upper = rows[moved, :-1], (lower - rows[:, -1])[moved], (upper - rows[:, -1])[moved]
    controls = minimise(cost, rows=rows, lower=lower, upper=upper, least=least, most=most)
    if controls is None:
        return None
    # The HVDC runs one way at a time. Left alone, the LP would send power round it to raise losses.
    link_mw = controls[model.hub_count :]
    sender, receiver = (model.island[bus[model.links]] for bus in (model.grid.from_bus, model.grid.to_bus))
    opposed = (sender[:, None] == receiver) & (receiver[:, None] == sender) & (sender != receiver)
    along = (sender[:, None] == sender) & (receiver[:, None] == receiver)
    backwards = opposed @ link_mw > along @ link_mw - NEGLIGIBLE * (sender < receiver)
    if (link_mw[backwards] > NEGLIGIBLE).any():
        shut = np.append(np.zeros(model.hub_count, dtype=bool), backwards)
        return minimise(
            cost, rows=rows, lower=lower, upper=upper, least=np.where(shut, 0, least), most=np.where(shut, 0, most)
        )
    return controls


def centred(directions: Floats) -> Floats:
    """Unit directions whose weights sum to 0, so that they compare transfers between hubs and not losses."""
    directions = directions - directions.mean(axis=1, keepdims=True)
    lengths = np.linalg.norm(directions, axis=1)
    return directions[lengths > 1e-4] / lengths[lengths > 1e-4, None]


def random_directions(*, hub_count: int, count: int, seed: int) -> Floats:
    return centred(np.random.default_rng(seed).normal(size=(count, hub_count)))


def search_directions(model: GridModel, *, random_count: int) -> Floats:
    """Each pair of hubs, then each line's own shift factors both ways (what clause 7 maximises), then random ones."""
    unit = np.eye(model.hub_count)
    pairs = centred(np.array([unit[source] - unit[sink] for source, sink in permutations(range(model.hub_count), 2)]))
    lines = centred(model.transfer_factors[model.lines])
    lines = lines[np.sort(np.unique(lines.round(1) + 0.0, axis=0, return_index=True)[1])]  # neighbours are alike
    return np.vstack([pairs, lines, -lines, random_directions(hub_count=model.hub_count, count=random_count, seed=1)])


def find_extremes(
    model: GridModel, directions: Floats, *, tolerance: float, on_step: Callable[[], object]
) -> list[Extreme]:
    """Keep each direction's extreme if those kept so far fall short of it by more than `tolerance`."""
    kept: list[Extreme] = []
    for direction in directions:
        nearest = _nearest(kept, direction)
        extreme = furthest(model, direction, start=nearest)
        reached = 0 if nearest is None else nearest.injection_mw @ direction
        if reached < (1 - tolerance) * (extreme.injection_mw @ direction) - LOSS_TOLERANCE_MW:
            kept.append(extreme)
        on_step()
    if not kept:
        raise Refusal("This grid can carry nothing between the hubs.")
    return kept


def _nearest(extremes: Sequence[Extreme], direction: Floats) -> Extreme | None:
    return max(extremes, key=lambda extreme: extreme.injection_mw @ direction, default=None)


def coverage(model: GridModel, injection_mw: Floats, directions: Floats, *, on_step: Callable[[], object]) -> Floats:
    """In each direction, how far the patterns reach as a share of how far the grid does (clause 5(3))."""
    shares = []
    for direction in directions:
        possible_mw = furthest(model, direction).injection_mw @ direction
        shares.append((injection_mw @ direction).max() / possible_mw if possible_mw > LOSS_TOLERANCE_MW else 1.0)
        on_step()
    return np.maximum(shares, 0)
