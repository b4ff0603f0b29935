from datetime import date, time

import numpy as np
import pytest

from ftr_market.invented.world import LINK, NETWORK, NODES, Outage, World
from ftr_market.invented.world.conditions import Conditions
from ftr_market.invented.world.dispatch import dispatch
from ftr_market.invented.world.lines import PLACES
from ftr_market.simulation.script import billing_months
from market.calendar import instant


def test_a_day_depends_only_on_its_seed_and_date():
    forwards, alone = World(3), World(3)
    week = forwards.price_cents(date(2026, 5, 1), date(2026, 5, 8))
    assert (alone.day(date(2026, 5, 7)).price_cents == week[-48:]).all()
    assert (World(4).day(date(2026, 5, 7)).price_cents != week[-48:]).any()


def test_the_days_when_clocks_change_have_their_own_lengths():
    assert [len(World(1).day(day).dispatches) for day in (date(2026, 4, 5), date(2026, 9, 27))] == [50, 46]


def test_a_year_of_prices_rises_northwards_as_new_zealands_do():
    mean = dict(zip(NODES, World(1).price_cents(date(2026, 1, 1), date(2027, 1, 1)).mean(axis=0), strict=True))
    assert 6_000 < mean["BEN2201"] < 18_000
    assert mean["BEN2201"] < mean["ISL2201"] < mean["KIK2201"]
    assert mean["BEN2201"] < mean["HAY2201"] < mean["OTA2201"] < 1.3 * mean["BEN2201"]


def test_the_islands_part_for_just_as_long_as_the_link_is_out():
    day = date(2026, 2, 10)
    world = World(1, outages=[Outage(LINK, instant(day, time(8)), instant(day, time(9)))], floods={day})
    without = [n for n, case in enumerate(world.day(day).dispatches, 1) if not any(line.is_hvdc for line in case.lines)]
    assert without == [17, 18]
    price = dict(zip(NODES, world.day(day).price_cents[16], strict=True))
    assert price["HAY2201"] > 3 * price["BEN2201"]


@pytest.mark.parametrize("demand", [0, 4])
@pytest.mark.parametrize("water", [0, 3])
def test_a_lossless_dispatch_is_secure_on_the_grid_that_auctions_use(demand, water):
    case = dispatch(Conditions(demand, 0, water, frozenset()), lossless=True)
    for lost in [(), *NETWORK.contingencies.values()]:
        branches = [branch for branch in NETWORK.branches if branch.name not in lost]
        incidence = np.array([[(n == b.from_bus) - (n == b.to_bus) for n in NODES] for b in branches], float)
        weighted = incidence / [[branch.reactance] for branch in branches]
        flows = weighted @ np.linalg.lstsq(incidence.T @ weighted, -case.offtake_mw)[0]
        for branch, mw in zip(branches, flows, strict=True):
            limits = (
                (branch.reverse_emergency_mw, branch.emergency_mw)
                if lost
                else (branch.reverse_limit_mw, branch.limit_mw)
            )
            assert -limits[0] - 1e-4 <= mw <= limits[1] + 1e-4


@pytest.mark.parametrize("water", range(4))
def test_a_lossless_rental_is_what_the_binding_limits_earn(water):
    case = dispatch(Conditions(4, 1, water, frozenset()), lossless=True)
    earned = case.shadow_price @ [line.limit_mw for line in case.lines]
    earned += sum(limit.limit_mw * price for limit, price in case.binding)
    assert len(case.price) == len(PLACES)
    assert case.price @ case.offtake_mw == pytest.approx(earned, abs=0.01)


@pytest.mark.parametrize("seed", range(5))
def test_a_run_takes_in_every_change_of_the_clocks_that_fits(seed):
    found = {count: {month.month for month in billing_months(seed=seed, count=count)} & {4, 9} for count in (1, 6, 12)}
    assert [len(months) for months in found.values()] == [1, 2, 2]
