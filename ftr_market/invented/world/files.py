"""What the loss and constraint excess is worked from. Files are in the open CSV form of docs/lce-files.md."""

from datetime import date
from itertools import product

import numpy as np

from ftr_market.invented.world.conditions import NATIONAL_DEMAND_MW, WATER_VALUE, WIND_MW, Conditions
from ftr_market.invented.world.dispatch import LOSS_BLOCKS, dispatch, security_limits
from ftr_market.invented.world.lines import HUBS, NETWORK, PLACES, Line, lines_in_service
from ftr_market.invented.world.periods import World
from lce.calculation.schedule import Patterns
from market.calendar import days
from market.tables import Source

NEAREST_HUB = {"HLY": "OTA", "BPE": "HAY", "ROX": "INV"}
BRANCH = "branch,from_bus,to_bus,kind,reactance,limit_mw,resistance,loss_tranches"
CONSTRAINT, TERM, WHEN = "constraint,sense,limit_mw", "constraint,branch,flow_weight", "trading_date,trading_period"


def pricing_files(world: World, *, start_date: date, end_date: date) -> list[Source]:
    """The final pricing schedule. Of the security limits it lists those that bind."""
    branches = [f"{WHEN},{BRANCH},flow_mw,from_price,to_price,shadow_price"]
    constraints, terms = [f"{WHEN},{CONSTRAINT},shadow_price"], [f"{WHEN},{TERM}"]
    fixed: dict[int, list[tuple[str, int, int, float]]] = {}  # what each distinct dispatch gives every period
    for day in days(start_date, end_date):
        dispatches, multiples, price_cents = world.day(day)
        for index, (case, multiple) in enumerate(zip(dispatches, multiples.tolist(), strict=True)):
            if id(case) not in fixed:
                fixed[id(case)] = [
                    (f"{_branch(line, world)},{mw:z.5f}", *_ends(line), dual)
                    for line, mw, dual in zip(case.lines, case.flow_mw, case.shadow_price.tolist(), strict=True)
                ]
            when, price = f"{day},{index + 1}", [f"{cents / 100:.2f}" for cents in price_cents[index].tolist()]
            branches += [
                f"{when},{cells},{price[start]},{price[end]},{round(dual * multiple, 5) if dual else 0}"
                for cells, start, end, dual in fixed[id(case)]
            ]
            for limit, dual in case.binding:
                constraints.append(f"{when},{limit.name},at_most,{limit.limit_mw},{dual * multiple:.5f}")
                terms += [f"{when},{limit.name},{name},{weight:.8f}" for name, weight in limit.weights.items()]
    return _sources(f"invented_{start_date:%Y%m}_", branches=branches, constraints=constraints, constraint_terms=terms)


def normal_grid_files(world: World) -> list[Source]:
    lines = lines_in_service(frozenset())
    limits = security_limits(lines)
    terms = [f"{limit.name},{name},{weight:.8f}" for limit in limits for name, weight in limit.weights.items()]
    return _sources(
        "invented_",
        branches=[BRANCH, *(_branch(line, world) for line in lines)],
        constraints=[CONSTRAINT, *(f"{limit.name},at_most,{limit.limit_mw}" for limit in limits)],
        constraint_terms=[TERM, *terms],
    )


def injection_patterns(world: World) -> Patterns:
    """The dispatches of the lowest and highest demand, moved on to the hubs and balanced."""
    levels = product((0, len(NATIONAL_DEMAND_MW) - 1), range(len(WIND_MW)), range(len(WATER_VALUE)))
    cases = [dispatch(Conditions(*each, out=frozenset()), lossless=world.is_lossless) for each in levels]
    to_hubs = np.array([[NEAREST_HUB.get(place, place) == hub for hub in HUBS] for place in PLACES])
    injection_mw = -np.array([case.offtake_mw for case in cases]) @ to_hubs
    balanced_mw = (injection_mw - injection_mw.mean(axis=1, keepdims=True)).round()
    balanced_mw[:, 0] -= balanced_mw.sum(axis=1)
    return Patterns([str(number + 1) for number in range(len(cases))], NETWORK.hubs, balanced_mw)


def _branch(line: Line, world: World) -> str:
    kind, blocks = "hvdc" if line.is_hvdc else "ac", 0 if world.is_lossless else LOSS_BLOCKS
    ends = f"{line.from_place}2201,{line.to_place}2201"
    return f"{line.name},{ends},{kind},{line.reactance or ''},{line.limit_mw},{line.resistance},{blocks}"


def _ends(line: Line) -> tuple[int, int]:
    return PLACES.index(line.from_place), PLACES.index(line.to_place)


def _sources(prefix: str, **tables: list[str]) -> list[Source]:
    return [Source(f"{prefix}{name}.csv", "\n".join([*rows, ""]).encode()) for name, rows in tables.items() if rows[1:]]
