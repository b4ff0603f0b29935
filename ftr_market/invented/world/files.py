"""The system operator's files, in the open CSV form of docs/lce-files.md."""

from datetime import date

from ftr_market.invented.world.dispatch import LOSS_BLOCKS, security_limits
from ftr_market.invented.world.lines import PLACES, Line, lines_in_service
from ftr_market.invented.world.periods import World
from market.calendar import days
from market.tables import Source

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


def _branch(line: Line, world: World) -> str:
    kind, blocks = "hvdc" if line.is_hvdc else "ac", 0 if world.is_lossless else LOSS_BLOCKS
    ends = f"{line.from_place}2201,{line.to_place}2201"
    return f"{line.name},{ends},{kind},{line.reactance or ''},{line.limit_mw},{line.resistance},{blocks}"


def _ends(line: Line) -> tuple[int, int]:
    return PLACES.index(line.from_place), PLACES.index(line.to_place)


def _sources(prefix: str, **tables: list[str]) -> list[Source]:
    return [Source(f"{prefix}{name}.csv", "\n".join([*rows, ""]).encode()) for name, rows in tables.items() if rows[1:]]
