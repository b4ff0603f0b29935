"""What people expect prices to be: the futures market, and a trader's view of an FTR."""

import math
from datetime import date
from functools import cached_property
from random import Random

import numpy as np
from numpy.typing import NDArray

from ftr_market.invented.world import NODES, World
from ftr_market.invented.world.conditions import dryness
from market.calendar import month_start
from market.products import HedgeType, Product, Shape
from prudential.pricing.futures import Contract, Quote

FUTURES_HUBS = {"BEN": 0.45, "OTA": 0.35}  # how much each price rises with dryness
PEAK_PREMIUM = 1.25


class Outlook:
    """Everyone expects each month to be like the same month of the year before `start_date`."""

    def __init__(self, world: World, *, start_date: date) -> None:
        self.world, self.start_date = world, start_date

    @cached_property
    def _past_cents(self) -> dict[int, NDArray[np.int64]]:
        months = (month_start(self.start_date, -back) for back in range(1, 13))
        return {month.month: self.world.price_cents(month, month_start(month, 1)) for month in months}

    def _usual_cents(self, hub: str, month: date) -> NDArray[np.int64]:
        return self._past_cents[month.month][:, NODES.index(f"{hub}2201")]

    def value_cents(self, product: Product) -> float:
        """A MWh's expected payoff. A strip is judged by its first month."""
        spread = self._usual_cents(product.sink, product.month) - self._usual_cents(product.source, product.month)
        payoff = spread.clip(min=0) if product.hedge_type is HedgeType.OPTION else spread
        return float(payoff.mean()) * (PEAK_PREMIUM if product.shape is Shape.PEAK else 1)

    def futures(self, day: date) -> list[Quote]:
        """The next three months and four quarters. Today's lakes move the near ones most."""
        random, dry = Random(f"{self.world.seed} {day}"), dryness(seed=self.world.seed, day=day)
        next_quarter = 3 - (day.month - 1) % 3
        spans = [(ahead, 1) for ahead in (1, 2, 3)] + [(next_quarter + 3 * later, 3) for later in range(4)]
        quotes = []
        for ahead, length in spans:
            months = [month_start(day, ahead + later) for later in range(length + 1)]
            mood = random.gauss(0, 0.008)
            for hub, sensitivity in FUTURES_HUBS.items():
                usual = sum(self._usual_cents(hub, month).mean() for month in months[:-1]) / length
                lift = sensitivity * dry * math.exp(-(months[0] - day).days / 90) + mood + random.gauss(0, 0.002)
                contract = Contract(hub, Shape.BASELOAD, months[0], months[-1])
                quotes.append(Quote(contract, day, 5 * round(usual * math.exp(lift) / 5)))
        return quotes
