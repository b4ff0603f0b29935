"""Clauses 7 to 9 for one dispatch case. Every amount is a rate in $/hour; the caller applies the case's seconds."""

from dataclasses import dataclass

import numpy as np

from grid.formats.vspd_input import EQUAL
from lce.calculation.losses import FORWARD, REVERSE, Blocks, Floats, Ints
from lce.calculation.schedule import Constraint, Schedule


@dataclass(frozen=True)
class Term:
    """An AC line's figures are those of the pattern that loads the constraint most; an HVDC link's are scheduled."""

    branch: str
    is_hvdc: bool
    flow_weight: float
    loss_weight: float
    flow_mw: float
    loss_mw: float


@dataclass(frozen=True)
class ConstraintAmount:
    """A binding constraint in canonical form."""

    name: str
    limit_mw: float
    other_terms_mw: float
    loading_mw: float
    pattern: int
    assigned_mw: float
    shadow_price: float
    terms: list[Term]

    @property
    def per_hour(self) -> float:
        return self.assigned_mw * self.shadow_price


@dataclass(frozen=True)
class CaseAmounts:
    """The arrays follow the schedule's branches. An HVDC link has no loading, and so no AC amounts."""

    capacity_mw: Floats
    loading_mw: Floats
    pattern: Ints
    assigned_mw: Floats
    receiving_price: Floats
    marginal_factor: Floats
    line_per_hour: Floats
    loss_per_hour: Floats
    rental_per_hour: Floats
    hvdc_per_hour: float
    constraints: list[ConstraintAmount]


def branch_loading(*, pattern_flow_mw: Floats, flow_mw: Floats) -> tuple[Floats, Ints]:
    """The most that any pattern sends the way that each line is scheduled to flow, and which does (clause 7(2)).

    >>> branch_loading(pattern_flow_mw=np.array([[30.0, -50.0], [30.0, -50.0]]), flow_mw=np.array([0.0, -1.0]))
    (array([30., 50.]), array([0, 1]))
    """
    forward = flow_mw >= 0
    pattern = np.where(forward, pattern_flow_mw.argmax(axis=1), pattern_flow_mw.argmin(axis=1))
    return pattern_flow_mw[np.arange(len(flow_mw)), pattern] * np.where(forward, 1, -1), pattern


def assigned_capacity(*, capacity_mw: Floats, loading_mw: Floats) -> Floats:
    """The lesser of capacity and participation loading, and not below 0 (clauses 8(2), 8(4) and 8(5)).

    >>> assigned_capacity(capacity_mw=np.array([100.0, 100.0, 100.0]), loading_mw=np.array([60.0, 140.0, -5.0]))
    array([ 60., 100.,   0.])
    """
    return np.maximum(np.minimum(capacity_mw, loading_mw), 0)


def branch_rentals(*, flow_mw: Floats, loss_mw: Floats, sending_price: Floats, receiving_price: Floats) -> Floats:
    """What arrives at its price, less what is sent at its price.

    >>> mw, price = np.array([[100.0], [4.0]]), np.array([[50.0], [60.0]])
    >>> branch_rentals(flow_mw=mw[0], loss_mw=mw[1], sending_price=price[0], receiving_price=price[1])
    array([760.])
    """
    return (flow_mw - loss_mw) * receiving_price - flow_mw * sending_price


def hvdc_amount(link_rentals: Floats) -> float:
    """The links' rentals together, but not below 0 (clause 9(2)).

    >>> hvdc_amount(np.array([760.0, -60.0])), hvdc_amount(np.array([-60.0]))
    (700.0, 0.0)
    """
    return max(0.0, float(link_rentals.sum()))


def loss_block_amounts(*, blocks: Blocks, used_mw: Floats, marginal_factor: Floats, receiving_price: Floats) -> Floats:
    """What each block pays: its fill × the price × how far its factor is below the marginal one (clause 9(5)).

    `used_mw` is the lesser of the scheduled flow and the assigned capacity. Here 80 MW × $50 × (0.03 − 0.01):

    >>> blocks = Blocks(np.array([[100.0, 200.0]]), np.array([[0.01, 0.03]]))
    >>> used, marginal, price = np.array([[80.0], [0.03], [50.0]])
    >>> loss_block_amounts(blocks=blocks, used_mw=used, marginal_factor=marginal, receiving_price=price).round(6)
    array([[80.,  0.]])
    """
    return blocks.fill(used_mw) * receiving_price[:, None] * (marginal_factor[:, None] - blocks.factor)


def canonical_sign(*, sense: int, shadow_price: float) -> int:
    """What turns a constraint into ≤ form; for an equality, the side that binds (clause 2).

    >>> [canonical_sign(sense=sense, shadow_price=-4) for sense in (-1, 1, 0)]
    [1, -1, -1]
    """
    if sense == EQUAL:
        return 1 if shadow_price > 0 else -1
    return -sense


def constraint_amount(constraint: Constraint, *, schedule: Schedule, pattern_flow_mw: Floats) -> ConstraintAmount:
    """A binding branch or mixed constraint's loading (clauses 7(3) and 7(4)) and assigned capacity (clause 8(4))."""
    sign = canonical_sign(sense=constraint.sense, shadow_price=constraint.shadow_price)
    branches, hvdc = constraint.branches, schedule.grid.is_hvdc[constraint.branches]
    flow_weights, loss_weights = sign * constraint.flow_weights, sign * constraint.loss_weights

    flows = pattern_flow_mw[branches].T  # zero on HVDC links, which leaves them out of the loading
    losses = schedule.grid.losses.loss_mw(flows, branches)
    loadings = flows @ flow_weights + losses @ loss_weights
    pattern = int(loadings.argmax())
    flow_mw = np.where(hvdc, schedule.flow_mw[branches], flows[pattern])
    loss_mw = np.where(hvdc, schedule.loss_mw[branches], losses[pattern])
    other_terms_mw = sign * constraint.other_terms_mw + (flow_mw * flow_weights + loss_mw * loss_weights)[hvdc].sum()
    limit_mw = sign * constraint.limit_mw
    terms = schedule.grid.branches[branches], hvdc, flow_weights, loss_weights, flow_mw, loss_mw
    return ConstraintAmount(
        name=constraint.name,
        limit_mw=limit_mw,
        other_terms_mw=float(other_terms_mw),
        loading_mw=float(loadings[pattern]),
        pattern=pattern,
        assigned_mw=float(assigned_capacity(capacity_mw=limit_mw - other_terms_mw, loading_mw=loadings[pattern])),
        shadow_price=abs(constraint.shadow_price),
        terms=[Term(*term) for term in zip(*(column.tolist() for column in terms), strict=True)],
    )


def case_amounts(schedule: Schedule, *, pattern_flow_mw: Floats, full_block_mw: float) -> CaseAmounts:
    """`pattern_flow_mw` is branch × pattern, and zero on HVDC links."""
    grid, forward, size_mw = schedule.grid, schedule.flow_mw >= 0, np.abs(schedule.flow_mw)
    capacity_mw = np.where(forward, grid.capacity_mw[FORWARD], grid.capacity_mw[REVERSE])
    sending_price = np.where(forward, schedule.from_price, schedule.to_price)
    receiving_price = np.where(forward, schedule.to_price, schedule.from_price)
    blocks = grid.losses.along(schedule.flow_mw)

    loading_mw, pattern = branch_loading(pattern_flow_mw=pattern_flow_mw, flow_mw=schedule.flow_mw)
    assigned_mw = assigned_capacity(capacity_mw=capacity_mw, loading_mw=loading_mw)
    used_mw, marginal = np.minimum(size_mw, assigned_mw), blocks.marginal_factor(size_mw, full_block_mw=full_block_mw)
    by_block = loss_block_amounts(
        blocks=blocks, used_mw=used_mw, marginal_factor=marginal, receiving_price=receiving_price
    )
    rentals = branch_rentals(
        flow_mw=size_mw, loss_mw=schedule.loss_mw, sending_price=sending_price, receiving_price=receiving_price
    )
    return CaseAmounts(
        capacity_mw=capacity_mw,
        loading_mw=loading_mw,
        pattern=pattern,
        assigned_mw=assigned_mw,
        receiving_price=receiving_price,
        marginal_factor=marginal,
        line_per_hour=assigned_mw * np.abs(schedule.shadow_price),  # clause 9(3)
        loss_per_hour=by_block.sum(axis=1),
        rental_per_hour=rentals,
        hvdc_per_hour=hvdc_amount(rentals[grid.is_hvdc]),
        constraints=[
            constraint_amount(constraint, schedule=schedule, pattern_flow_mw=pattern_flow_mw)
            for constraint in grid.constraints
            if constraint.shadow_price
        ],
    )
