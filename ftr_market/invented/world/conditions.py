"""Demand, wind and water, and the offers that follow from them. Each has a few levels, so few dispatches differ."""

import math
from datetime import date
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from market.calendar import periods_in_day

NATIONAL_DEMAND_MW = (3500, 4150, 4800, 5450, 6100)
WIND_MW = (100, 550)
WATER_VALUE = (45, 85, 130, 215)  # $/MWh for South Island water, from full lakes to a dry year
SHORTAGE_PRICE = 900
SMELTER_MW = 570
DEMAND_SHARES = {"OTA": 0.31, "HLY": 0.08, "WKM": 0.11, "RDF": 0.055, "BPE": 0.07, "HAY": 0.105}
DEMAND_SHARES |= {"KIK": 0.036, "ISL": 0.144, "BEN": 0.02, "ROX": 0.035, "INV": 0.035}


class Conditions(NamedTuple):
    """Indexes into the levels above, and the lines that are out."""

    demand: int
    wind: int
    water: int
    out: frozenset[str]


class Offer(NamedTuple):
    place: str
    mw: float
    price: float


def demand_mw(conditions: Conditions) -> dict[str, float]:
    varying = NATIONAL_DEMAND_MW[conditions.demand] - SMELTER_MW
    return {place: share * varying + SMELTER_MW * (place == "INV") for place, share in DEMAND_SHARES.items()}


def offers(conditions: Conditions) -> list[Offer]:
    water = WATER_VALUE[conditions.water]
    lakes = {"BEN": 1750, "ROX": 800, "INV": 850}
    steps = ((0.4, 0.3), (0.25, 0.85), (0.2, 1.1), (0.15, 1.5))  # share of the station, multiple of the water value
    return [
        *(
            Offer(place, share * mw, multiple * water + rank)
            for rank, (place, mw) in enumerate(lakes.items())
            for share, multiple in steps
        ),
        Offer("WKM", 1050, 5),  # geothermal
        Offer("BPE", WIND_MW[conditions.wind], 1),
        *(Offer("WKM", 300, price) for price in (60, 125, 190)),
        *(Offer("HLY", 380, price) for price in (95, 155, 240)),
        Offer("BPE", 300, 175),
        Offer("RDF", 130, 115),
        Offer("OTA", 250, 330),
        Offer("KIK", 30, 140),
        *(Offer(place, 10_000, SHORTAGE_PRICE) for place in DEMAND_SHARES),
    ]


def dryness(*, seed: int, day: date) -> float:
    """About −1 when the lakes are full and 1 when they are low. They fall through winter, and wander besides."""
    waves = (math.sin(2 * math.pi * day.toordinal() / length + phase) for length, phase in _waves(seed))
    return 0.35 * _winter(day, lag_days=30) + 0.3 * sum(waves)


def day_levels(*, seed: int, day: date) -> tuple[NDArray[np.int64], NDArray[np.int64], int, NDArray[np.float64]]:
    """Each period's demand and wind, the day's water, and each period's multiple of every offer price."""
    random, count = np.random.default_rng([seed, day.toordinal()]), periods_in_day(day)
    hour = np.arange(count) * 24 / count
    daytime = 1 / (1 + np.exp(6.5 - hour)) - 1 / (1 + np.exp(22 - hour))
    peaks = np.exp(-((hour - 8) ** 2) / 3) + 1.2 * np.exp(-((hour - 18.3) ** 2) / 4)
    working = 1 if day.weekday() < 5 else 0.65
    demand = 0.35 + working * (1.7 * daytime + 0.9 * peaks) + 0.6 * _winter(day) + random.normal(0, 0.2)
    wind = np.sin(hour / random.uniform(3, 9) + random.uniform(0, 7)) + random.normal(0, 0.7) > 0
    dry = 1.5 + 1.6 * dryness(seed=seed, day=day) + random.normal(0, 0.25)
    water = min(max(round(dry), 0), len(WATER_VALUE) - 1)
    mood = np.exp(0.25 * (dry - water) + random.normal(0, 0.03, count).cumsum() / 2 + random.normal(0, 0.03, count))
    return demand.round().clip(0, len(NATIONAL_DEMAND_MW) - 1).astype(np.int64), wind.astype(np.int64), water, mood


def _winter(day: date, *, lag_days: int = 0) -> float:
    return math.cos(2 * math.pi * (day.timetuple().tm_yday - 200 - lag_days) / 365)


@cache
def _waves(seed: int) -> list[tuple[float, float]]:
    random = np.random.default_rng(seed)
    return [(length * random.uniform(0.8, 1.2), random.uniform(0, 7)) for length in (45, 130, 420)]
