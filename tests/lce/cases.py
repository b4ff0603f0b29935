"""Small grids and schedules that can be worked on paper."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from lce.calculation.day import calculate_day
from lce.calculation.losses import FORWARD, REVERSE, standard_curves
from lce.calculation.schedule import Constraint, Grid, Patterns, Schedule
from lce.formats.open_writer import schedule_files
from market.calendar import periods_in_day

DAY = date(2025, 7, 1)


@dataclass(frozen=True)
class Line:
    """Named for its ends, as in "A-B" or "A-B.2". `blocks` are (MW, loss factor)."""

    name: str
    mw: float = 100
    reverse_mw: float | None = None
    reactance: float = 0.1
    blocks: tuple = ()
    hvdc: bool = False

    @property
    def ends(self):
        return self.name.partition(".")[0].split("-")


def make_grid(*lines, constraints=(), buses=()):
    """Each constraint is (name, sense, limit, {line: flow weight or (flow weight, loss weight)}, other fields)."""
    buses = list(dict.fromkeys([*(bus for line in lines for bus in line.ends), *buses]))
    names, none = [line.name for line in lines], np.zeros(len(lines))
    reverse = [0 if line.hvdc else line.reverse_mw or line.mw for line in lines]
    capacity_mw = np.array([[line.mw for line in lines], reverse], dtype=float)
    blocks = {(way, k): line.blocks for k, line in enumerate(lines) for way in (FORWARD, REVERSE) if line.blocks}
    lossless = standard_curves(block_counts=none.astype(int), resistance=none, capacity_mw=capacity_mw)
    return Grid(
        branches=np.array(names, dtype=object),
        from_bus=np.array([buses.index(line.ends[0]) for line in lines]),
        to_bus=np.array([buses.index(line.ends[1]) for line in lines]),
        is_hvdc=np.array([line.hvdc for line in lines]),
        susceptance=np.array([1 / line.reactance for line in lines]),
        capacity_mw=capacity_mw,
        losses=lossless.with_blocks(blocks),
        bus_count=len(buses),
        nodes=np.array(buses, dtype=object),
        node_bus=np.arange(len(buses)),
        node_share=np.ones(len(buses)),
        constraints=[_constraint(names, *constraint) for constraint in constraints],
    )


def _constraint(names, name, sense, limit_mw, terms, others):
    weights = np.array([weight if isinstance(weight, tuple) else (weight, 0) for weight in terms.values()], dtype=float)
    return Constraint(name, sense, limit_mw, np.array([names.index(line) for line in terms]), *weights.T, **others)


def make_schedule(grid, *, flows=None, prices=None, shadow=None, day=DAY, period=1, case="", seconds=1800):
    """Flows and shadow prices are by line, and prices by bus. What is not given is 0."""
    flow_mw, shadow_price = (np.array([float((by or {}).get(k, 0)) for k in grid.branches]) for by in (flows, shadow))
    price = np.array([float((prices or {}).get(bus, 0)) for bus in grid.nodes])
    results = flow_mw, grid.losses.loss_mw(flow_mw), price[grid.from_bus], price[grid.to_bus], shadow_price
    return Schedule(day, period, case, seconds, grid, *results)


def make_patterns(hubs, *rows):
    nodes = hubs if isinstance(hubs, dict) else {hub: {hub: 1.0} for hub in hubs}
    return Patterns([str(number) for number in range(1, len(rows) + 1)], nodes, np.array(rows, dtype=float))


def dollars(period):
    return {name: micros / 1e6 for name, micros in period.micros.items()}


def amounts_of(schedule, patterns):
    return dollars(calculate_day([schedule], patterns=patterns).periods[schedule.trading_period])


# The sample market. Power runs from Benmore over the HVDC to Haywards, on to Otahuhu over a full line, and to
# Whakamaru. The patterns send 80 MW each way. In each period:
#   HVDC         (96 MW × $60 − 100 MW × $50) ÷ 2   = $380
#   AC lines     80 MW × $20 ÷ 2                    = $800
#   constraints  min(90, 0.5 × 80) MW × $5 ÷ 2      = $100
#   loss blocks  60 MW × $80 × (0.03 − 0.01) ÷ 2    =  $48
HVDC, NORTH, SPUR = "BEN2201-HAY2201", "HAY2201-OTA2201", "OTA2201-WKM2201"
PERIOD_DOLLARS = {"hvdc": 380, "ac_lines": 800, "constraints": 100, "loss_blocks": 48}
PERIOD_TOTAL = 1328
# With a twin beside it, the line takes 40 MW of a pattern: 380 + 400 + 50 + 32.
TWINNED_TOTAL = 862
PATTERNS_CSV = b"pattern,BEN,WKM\nnorth,80,-80\nsouth,-80,80\n"
PATTERNS = make_patterns(["BEN2201", "WKM2201"], [80, -80], [-80, 80])


def sample_grid(*, islanded=False, twinned=False):
    lines = [Line(HVDC, 200, blocks=((200, 0.04),), hvdc=True), Line(NORTH, blocks=((60, 0.01), (40, 0.03)))]
    lines += [Line(SPUR, 500)] * (not islanded) + [Line(f"{NORTH}.2")] * twinned
    stability = "Stability", -1, 90, {NORTH: 0.5}, {"shadow_price": 5}
    return make_grid(*lines, constraints=[stability], buses=["WKM2201"])


def sample_schedule(*, islanded=False, twinned=False, **when):
    prices = {"BEN2201": 50, "HAY2201": 60, "OTA2201": 80, "WKM2201": 80}
    grid = sample_grid(islanded=islanded, twinned=twinned)
    return make_schedule(grid, flows={HVDC: 100, NORTH: 100}, prices=prices, shadow={NORTH: 20}, **when)


def sample_day(day=DAY, *, islanded=(), twinned=(), without=()):
    """Each option lists trading periods."""
    return [
        sample_schedule(day=day, period=period, islanded=period in islanded, twinned=period in twinned)
        for period in range(1, periods_in_day(day) + 1)
        if period not in without
    ]


def day_files(day=DAY, **options):
    return schedule_files(sample_day(day, **options), prefix=f"{day}_")
