"""The least-cost dispatch that survives the loss of any one AC line. It shares no code with the auction's grid."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linprog

from ftr_market.invented.world.conditions import Conditions, demand_mw, offers
from ftr_market.invented.world.lines import EMERGENCY_RATING, PLACES, Line, lines_in_service
from lce.calculation.losses import STANDARD_CURVES

Floats = NDArray[np.float64]
LOSS_BLOCKS = 3
NEGLIGIBLE = 1e-7


@dataclass(frozen=True)
class SecurityLimit:
    """A weighted sum of flows, at most `limit_mw`: what one line would carry if another were lost."""

    name: str
    weights: dict[str, float]
    limit_mw: float


@dataclass(frozen=True)
class Dispatch:
    """Arrays follow `lines`, or for prices and offtake (demand less generation) `PLACES`."""

    lines: tuple[Line, ...]
    flow_mw: Floats
    shadow_price: Floats
    price: Floats
    binding: tuple[tuple[SecurityLimit, float], ...]
    offtake_mw: Floats


@cache
def dispatch(conditions: Conditions, *, lossless: bool) -> Dispatch:
    """The variables are the MW on each loss block of each line in each direction, bus angles, and offers taken."""
    lines, offered = lines_in_service(conditions.out), offers(conditions)
    ends, multiples = STANDARD_CURVES[0 if lossless else LOSS_BLOCKS]
    blocks = [
        (index, way, line.limit_mw * share, multiple * 0.01 * line.resistance * line.limit_mw)
        for index, line in enumerate(lines)
        for way in ((1,) if line.is_hvdc else (1, -1))
        for share, multiple in zip(np.diff([0, *ends, 2]), multiples, strict=True)
    ]
    first_offer = len(blocks) + len(PLACES)
    incidence = _incidence(lines)
    flow, inflow = (np.zeros((rows, first_offer + len(offered))) for rows in (len(lines), len(PLACES)))
    for column, (index, way, _, factor) in enumerate(blocks):
        flow[index, column] = way
        inflow[:, column] = -way * incidence[index] - factor * (way * incidence[index] < 0)
    inflow[[PLACES.index(offer.place) for offer in offered], first_offer + np.arange(len(offered))] = 1
    kirchhoff = flow * [[line.reactance] for line in lines]
    kirchhoff[:, len(blocks) : first_offer] = -incidence
    kirchhoff = kirchhoff[[not line.is_hvdc for line in lines]]

    limits = security_limits(lines)
    weights = np.array([[limit.weights.get(line.name, 0) for line in lines] for limit in limits])
    load_mw = np.array([demand_mw(conditions)[place] for place in PLACES])
    best = linprog(
        [0] * first_offer + [offer.price for offer in offered],
        A_ub=np.vstack([flow, -flow, weights @ flow]),
        b_ub=[line.limit_mw for line in lines] * 2 + [limit.limit_mw for limit in limits],
        A_eq=np.vstack([inflow, kirchhoff]),
        b_eq=[*load_mw, *[0] * len(kirchhoff)],
        bounds=[(0, mw) for _, _, mw, _ in blocks] + [(None, None)] * len(PLACES) + [(0, o.mw) for o in offered],
    )
    price = best.eqlin.marginals[: len(PLACES)].round(7)
    forward, reverse, secure = np.split(-best.ineqlin.marginals, [len(lines), 2 * len(lines)])
    return Dispatch(
        lines=lines,
        flow_mw=flow @ best.x,
        shadow_price=forward + reverse,
        price=price,
        binding=tuple((limit, dual) for limit, dual in zip(limits, secure.tolist(), strict=True) if dual > NEGLIGIBLE),
        offtake_mw=load_mw - inflow[:, first_offer:] @ best.x[first_offer:],
    )


@cache
def security_limits(lines: tuple[Line, ...]) -> list[SecurityLimit]:
    ac = [line for line in lines if not line.is_hvdc]
    incidence = _incidence(tuple(ac))
    weighted = incidence / [[line.reactance] for line in ac]
    transfer = weighted @ np.linalg.pinv(incidence.T @ weighted, rcond=1e-10) @ incidence.T
    return [
        SecurityLimit(
            f"{kept.name} {direction} on loss of {lost.name}",
            {kept.name: way, lost.name: way * float(transfer[k, c] / (1 - transfer[c, c]))},
            round(EMERGENCY_RATING * kept.limit_mw),
        )
        for c, lost in enumerate(ac)
        for k, kept in enumerate(ac)
        if k != c and transfer[c, c] < 1 - NEGLIGIBLE and abs(transfer[k, c]) > NEGLIGIBLE
        for direction, way in (("forward", 1), ("reverse", -1))
    ]


def _incidence(lines: tuple[Line, ...]) -> Floats:
    return np.array(
        [[(place == line.from_place) - (place == line.to_place) for place in PLACES] for line in lines], float
    )
