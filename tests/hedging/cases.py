"""Small sets of prices and questions for the calculator's tests."""

from datetime import date

import numpy as np

from grid.prices import PRICE_SCALE, Prices
from hedging.calculator import Exposure, Profile, Question, calculate

MONDAY = date(2026, 6, 8)


def slots(count, *, start=MONDAY):
    index = np.arange(count)
    return (start.toordinal() + index // 48).astype(np.int32), (index % 48 + 1).astype(np.int8)


def prices_of(series, *, starts=None):
    times = [slots(len(values), start=(starts or {}).get(node, MONDAY)) for node, values in series.items()]
    return Prices.build(
        nodes=list(series),
        node=np.repeat(np.arange(len(series)), [len(values) for values in series.values()]),
        day=np.concatenate([day for day, _ in times]),
        period=np.concatenate([period for _, period in times]),
        price=np.rint(np.concatenate(list(series.values())) * PRICE_SCALE),
    )


def profile(mw):
    return Profile(*slots(len(mw)), np.array(mw, float))


def ask(series, *, volumes=None, **question):
    """B is the physical node and A the hedge node."""
    exposures = tuple(Exposure(node, volume) for node, volume in (volumes or {"B": 10}).items())
    prices = series if isinstance(series, Prices) else prices_of(series)
    return calculate(question=Question(exposures=exposures, hedge_node="A", **question), prices=prices)


def two_islands(count=96):
    """A and its hub HA in one island, and B, C and their hub HB in the other."""
    random = np.random.default_rng(1)
    south = random.uniform(30, 150, count)
    north = 1.1 * south + random.normal(0, 15, count) + 20
    levels = {"HA": south, "A": 0.96 * south, "HB": north, "B": 1.05 * north, "C": 1.12 * north}
    return {node: (level + random.normal(0, 2, count)).round(2) for node, level in levels.items()}
