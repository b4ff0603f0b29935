"""With all capacity assigned, the amounts add up to the grid's whole rental."""

import numpy as np
from pytest import approx

from lce.calculation.day import calculate_day
from tests.lce.cases import Line, make_patterns
from tests.lce.dispatch import dispatch

BUSES = "ABCDEF"
NAMES = "A-B", "B-C", "C-D", "D-E", "E-F", "A-F", "A-D", "B-E"
UNIT = np.eye(len(BUSES))
EVERYTHING = make_patterns(BUSES, *(1e5 * (source - sink) for source in UNIT for sink in UNIT))


def random_dispatch(seed):
    random = np.random.default_rng(seed)
    lines = []
    for name in NAMES:
        mw, factor = random.uniform(40, 160), random.uniform(0.002, 0.01)
        blocks = tuple((mw * share, factor * step) for share, step in [(0.3, 1), (0.3, 3), (1, 5)])
        lines.append(Line(name, mw, mw * 0.9, random.uniform(0.05, 0.3), blocks))
    constraint = random.uniform(20, 80), {"A-B": (1, 0), "A-D": (0.5, 0)}
    return dispatch(lines, offers=random.uniform(40, 120, 6), load_mw=random.uniform(20, 150, 6), constraint=constraint)


def stops_at_a_blocks_end(schedule):
    """There the dispatch's marginal factor lies between two blocks', and clause 9(5) takes the dearer."""
    return (np.abs(schedule.grid.losses.along(schedule.flow_mw).end_mw.T - np.abs(schedule.flow_mw)) < 1e-3).any()


def test_the_amounts_add_up_to_what_loads_pay_less_what_generators_get():
    checked, paying = 0, set()
    for schedule, rental in map(random_dispatch, range(80)):
        period = calculate_day([schedule], patterns=EVERYTHING).periods[1]
        assert period.rental_micros / 1e6 == approx(rental / 2, abs=1e-4)
        if stops_at_a_blocks_end(schedule):
            assert period.total_micros / 1e6 >= rental / 2 - 1e-4
        else:
            assert period.total_micros / 1e6 == approx(rental / 2, abs=1e-4)
            checked += 1
            paying |= {component for component, micros in period.micros.items() if micros}
    assert checked >= 40
    assert paying == {"ac_lines", "constraints", "loss_blocks"}
