"""Clause 5(4) and (5): for each unbalanced pattern, a balanced one that loads every AC line at least as much."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import block_array, csr_array, eye_array

from lce.calculation.losses import Floats
from lce.patterns.extremes import Extreme
from lce.patterns.lp import minimise
from lce.patterns.model import NEGLIGIBLE, GridModel
from market.errors import Refusal

SHORTFALL_TOLERANCE_MW = 0.01  # patterns are rounded to a kilowatt at each hub
MOVE_COST = 0.001  # of moving a hub by 1 MW, against 1 for each MW that a line falls short
MOVE_LIMIT = 2.0  # a hub moves at most this many times the pattern's losses, so that it still "approximates"


@dataclass(frozen=True)
class Shortfall:
    """A line on which a balanced pattern does not meet clause 5(5). Flows are in the unbalanced flow's direction."""

    pattern: str
    line: str
    unbalanced_mw: float
    balanced_mw: float
    shortfall_mw: float
    only_losses: bool  # no transfer between hubs uses the line, so no balanced pattern could load it


def balance(model: GridModel, extreme: Extreme) -> Floats:
    """The controls of the balanced pattern with the least total shortfall, and of those the nearest to `extreme`."""
    hubs, controls = model.hub_count, model.control_count
    used = model.lines[np.abs(extreme.flow_mw[model.lines]) > NEGLIGIBLE]
    flows = np.sign(extreme.flow_mw[used])[:, None] * model.lossless.flow_mw[used, :-1]
    move, balanced = np.eye(hubs, controls), np.zeros(len(model.lossless.imbalance_mw))
    # The variables are the controls, each hub's move up and down, and each line's shortfall.
    rows = block_array(
        [
            [csr_array(model.lossless.imbalance_mw[:, :-1]), None, None, None],
            [csr_array(move), -eye_array(hubs), eye_array(hubs), None],
            [csr_array(flows), None, None, eye_array(len(used))],
        ],
        format="csr",
    )
    link_most = np.where(extreme.flow_mw[model.links] > NEGLIGIBLE, np.inf, 0)  # the same poles run, without limits
    move_most = np.full(2 * hubs, MOVE_LIMIT * abs(extreme.injection_mw.sum()) + SHORTFALL_TOLERANCE_MW)
    found = minimise(
        np.concatenate([np.zeros(controls), np.full(2 * hubs, MOVE_COST), np.ones(len(used))]),
        rows=rows,
        lower=np.concatenate([balanced, extreme.injection_mw, np.abs(extreme.flow_mw[used])]),
        upper=np.concatenate([balanced, extreme.injection_mw, np.full(len(used), np.inf)]),
        least=np.concatenate([np.full(hubs, -np.inf), np.zeros(rows.shape[1] - hubs)]),
        most=np.concatenate([np.full(hubs, np.inf), link_most, move_most, np.full(len(used), np.inf)]),
    )
    if found is None:
        raise Refusal("An extreme pattern could not be balanced: check the grid's resistances and loss factors.")
    return np.append(round_balanced(found[:hubs]), found[hubs:controls])


def round_balanced(injection_mw: Floats) -> Floats:
    """To kilowatts, with the largest injection taking up the difference.

    >>> round_balanced(np.array([1 / 3, 1 / 3, -2 / 3]))
    array([ 0.333,  0.333, -0.666])
    """
    kilowatts = np.round(injection_mw * 1000)
    kilowatts[np.abs(kilowatts).argmax()] -= kilowatts.sum()
    return kilowatts / 1000 + 0.0


def find_shortfalls(model: GridModel, *, name: str, extreme: Extreme, controls: Floats) -> list[Shortfall]:
    """Check clause 5(5) on every AC line."""
    lines = model.lines
    unbalanced_mw = np.abs(extreme.flow_mw[lines])
    balanced_mw = np.sign(extreme.flow_mw[lines]) * (model.lossless.flow_mw[lines, :-1] @ controls)
    only_losses = np.ptp(model.transfer_factors[lines], axis=1) < NEGLIGIBLE
    short = (unbalanced_mw > SHORTFALL_TOLERANCE_MW) & (unbalanced_mw - balanced_mw > SHORTFALL_TOLERANCE_MW)
    return [
        Shortfall(
            name,
            model.grid.branches[lines[k]],
            round(float(unbalanced_mw[k]), 3),
            round(float(balanced_mw[k]), 3) + 0.0,
            round(float(unbalanced_mw[k] - balanced_mw[k]), 3),
            bool(only_losses[k]),
        )
        for k in np.flatnonzero(short)
    ]
