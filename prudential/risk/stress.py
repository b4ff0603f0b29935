"""Past months replayed on today's portfolios, and how concentrated those portfolios are."""

from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from market.money import Cents
from market.products import Shape
from prudential.pricing.history import PastMonth
from prudential.pricing.sheet import CENT
from prudential.risk.exposure import Line
from prudential.risk.marks import LOT_PERIODS_PER_MWH


class Stress(NamedTuple):
    """`loss_cents` is the fall from today's value, and `owed_cents` what the portfolio would then owe at settlement."""

    month: date
    loss_cents: Cents
    owed_cents: Cents


def stress_losses(lines: Iterable[Line], *, history: Sequence[PastMonth], hubs: Sequence[str]) -> list[Stress]:
    """Let every MWh not yet priced pay what its path paid in a past month. The worst month comes first.

    A path with no prices in that month keeps today's value, and a month that prices none of the paths is left out.
    """
    place = {hub: at for at, hub in enumerate(hubs)}
    mwh = {shape: np.zeros((2, len(hubs), len(hubs))) for shape in Shape}
    expected_cents = {shape: np.zeros((2, len(hubs), len(hubs))) for shape in Shape}
    volumes: Counter[tuple[Shape, int, int, int]] = Counter()
    values: Counter[tuple[Shape, int, int, int]] = Counter()
    owed_cents = 0
    for line in lines:
        owed_cents += line.exposure_cents - line.margin_cents
        product, mark = line.product, line.mark
        if product.source in place and product.sink in place:
            path = (product.shape, int(mark.is_option), place[product.source], place[product.sink])
            volumes[path] += line.lots * mark.unpriced_periods
            values[path] += line.lots * mark.unpriced_periods * mark.unpriced_price
    for (shape, *at), volume in volumes.items():
        mwh[shape][tuple(at)] = volume / LOT_PERIODS_PER_MWH
    for (shape, *at), value in values.items():
        expected_cents[shape][tuple(at)] = value / LOT_PERIODS_PER_MWH / CENT
    losses = []
    for past in history:
        falls = np.array([expected_cents[shape] - mwh[shape] * past.payoff_cents[shape] for shape in Shape])
        if (~np.isnan(falls) & (np.array(list(mwh.values())) > 0)).any():
            loss_cents = round(float(np.nansum(falls)))
            losses.append(Stress(past.month, loss_cents, owed_cents + loss_cents))
    return sorted(losses, key=lambda stress: (-stress.loss_cents, stress.month))


def largest_path(lines: Iterable[Line]) -> tuple[str, float] | None:
    """The path with the most MWh in a portfolio, and its share of them."""
    volumes: Counter[tuple[str, str]] = Counter()
    for line in lines:
        volumes[line.product.source, line.product.sink] += line.lots * line.mark.periods
    if not volumes.total():
        return None
    (source, sink), volume = max(sorted(volumes.items()), key=lambda item: item[1])
    return f"{source}->{sink}", volume / volumes.total()
