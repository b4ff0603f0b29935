"""The flows of a balanced pattern that was made elsewhere, and of the unbalanced one that corresponds to it."""

import numpy as np

from lce.calculation.losses import FORWARD, REVERSE, Floats
from lce.patterns.extremes import MAX_STEPS, Extreme
from lce.patterns.model import NEGLIGIBLE, GridModel, Linear

OVERLOAD_SHARE, OVERLOAD_MW = 0.02, 0.1  # another model's losses differ a little from this one's


def carry(model: GridModel, injection_mw: Floats) -> Extreme:
    """Put the injections on the grid with variable losses and no limits. Offtakes are scaled to pay for the losses."""
    sent_mw, taken_mw = np.maximum(injection_mw, 0), np.minimum(injection_mw, 0)
    carried_mw = sent_mw + taken_mw * sent_mw.sum() / max(-taken_mw.sum(), NEGLIGIBLE)
    linear, flow_mw = model.lossless, np.zeros(len(model.grid.branches))
    for _ in range(MAX_STEPS):
        controls = _balanced(model, linear, carried_mw, scaled_mw=taken_mw)
        carried_mw, before_mw, flow_mw = controls[: model.hub_count], flow_mw, linear.flow_mw @ [*controls, 1]
        if linear is not model.lossless and np.allclose(flow_mw, before_mw, rtol=0, atol=1e-4):
            break
        linear = model.around(flow_mw)
    return Extreme(carried_mw, flow_mw)


def lossless_controls(model: GridModel, injection_mw: Floats) -> Floats:
    """A balanced pattern, and the HVDC flows that carry it."""
    return _balanced(model, model.lossless, injection_mw, scaled_mw=np.zeros(model.hub_count))


def worst_overload(model: GridModel, extreme: Extreme) -> str:
    """Clause 5(2)(c): the branch that is furthest over its limit, in words. Empty if none is."""
    size_mw = np.abs(extreme.flow_mw)
    limit_mw = np.where(extreme.flow_mw >= 0, model.grid.capacity_mw[FORWARD], model.grid.capacity_mw[REVERSE])
    over_mw = size_mw - limit_mw * (1 + OVERLOAD_SHARE) - OVERLOAD_MW
    if over_mw[k := over_mw.argmax()] <= 0:
        return ""
    return f"{size_mw[k]:,.1f} MW on {model.grid.branches[k]}, whose limit that way is {limit_mw[k]:,.1f} MW"


def _balanced(model: GridModel, linear: Linear, injection_mw: Floats, *, scaled_mw: Floats) -> Floats:
    """The controls that balance each island, by HVDC flows and by adding some multiple of `scaled_mw`."""
    controls = np.append(injection_mw, np.zeros(len(model.links)))
    surplus_mw = linear.imbalance_mw @ [*controls, 1]
    moves = np.column_stack([np.append(scaled_mw, np.zeros(len(model.links))), *_crossings(model, surplus_mw)])
    return controls + moves @ np.linalg.lstsq(linear.imbalance_mw[:, :-1] @ moves, -surplus_mw, rcond=1e-9)[0]


def _crossings(model: GridModel, surplus_mw: Floats) -> list[Floats]:
    """For each two islands, 1 MW shared by capacity over the links that run the way it must go, if any do."""
    grid, links = model.grid, model.links
    wanted_mw = -np.linalg.pinv(model.lossless.imbalance_mw[:, model.hub_count : -1], rcond=1e-6) @ surplus_mw
    ends = list(zip(model.island[grid.from_bus[links]], model.island[grid.to_bus[links]], strict=True))
    chosen: dict[frozenset[int], tuple[int, int]] = {}
    for link in np.argsort(-wanted_mw, kind="stable"):
        chosen.setdefault(frozenset(ends[link]), ends[link])
    shares = [grid.capacity_mw[FORWARD, links] * [each == way for each in ends] for way in chosen.values()]
    return [np.append(np.zeros(model.hub_count), mw / mw.sum()) for mw in shares if mw.any()]
