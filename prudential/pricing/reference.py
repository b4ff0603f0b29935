"""The reference price that method I follows between auctions."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cache

import numpy as np
from numpy.typing import NDArray

from market.money import Cents
from market.products import Shape
from prudential.pricing.catalogue import Catalogue
from prudential.pricing.futures import Contract
from prudential.pricing.history import PastMonth, mean_of_known
from prudential.pricing.packing import Floats, first_known, whole
from prudential.pricing.sheet import Basis

Futures = Mapping[Contract, Cents]


@dataclass(frozen=True, eq=False)
class Reference:
    cents: Floats
    basis: NDArray[np.int_]


def covering(futures: Iterable[Contract], *, start_date: date, end_date: date) -> dict[tuple[str, Shape], Contract]:
    """For each hub and shape, the shortest contract that takes in the whole period."""
    around = [each for each in futures if each.start_date <= start_date and end_date <= each.end_date]
    return {(each.hub, each.shape): each for each in sorted(around, key=lambda each: each.start_date - each.end_date)}


def model_price(*, payoff_cents: Floats, past_level_cents: Floats, futures_level_cents: Floats) -> Floats:
    """The same calendar month's historical payoff, scaled by how futures stand against those months' prices.

    A path paid $4 when prices were $80. With futures at $120 it is worth $6:

    >>> float(model_price(payoff_cents=400, past_level_cents=8000, futures_level_cents=12000))
    600.0
    """
    return payoff_cents * futures_level_cents / np.where(past_level_cents > 0, past_level_cents, np.nan)


class ReferenceModel:
    """The reference prices of a catalogue's products for any set of futures prices, on one history."""

    def __init__(self, catalogue: Catalogue, history: Sequence[PastMonth]) -> None:
        @cache
        def usual(month_number: int, shape: Shape) -> tuple[Floats, Floats]:
            years = [past for past in history if past.month.month == month_number]
            payoffs, levels = [past.payoff_cents[shape] for past in years], [past.level_cents for past in years]
            return mean_of_known(np.array(payoffs)), mean_of_known(np.array(levels))

        self._catalogue = catalogue
        self._payoff_cents = np.full(len(catalogue), np.nan)
        self._level_cents = np.full((len(catalogue.groups), len(catalogue.hubs)), np.nan)
        seen = {past.month.month for past in history}
        for row, group in enumerate(catalogue.groups):
            if group.start_date.month in seen:
                payoffs, self._level_cents[row] = usual(group.start_date.month, group.shape)
                self._payoff_cents[group.at] = catalogue.pick(payoffs, group.at)

    def prices(self, futures: Futures) -> Reference:
        """The futures spread for an obligation with futures at both ends, else the model, else history alone."""
        catalogue = self._catalogue
        own, baseload = self._hub_futures(futures)
        spread = own[catalogue.group, catalogue.sink] - own[catalogue.group, catalogue.source]
        spread[catalogue.is_option] = np.nan
        # Both levels are taken over the same hubs, or a dear hub in only one of them would scale every path.
        unpaired = np.isnan(baseload) | np.isnan(self._level_cents)
        model = model_price(
            payoff_cents=self._payoff_cents,
            past_level_cents=mean_of_known(np.where(unpaired, np.nan, self._level_cents), axis=1)[catalogue.group],
            futures_level_cents=mean_of_known(np.where(unpaired, np.nan, baseload), axis=1)[catalogue.group],
        )
        choices = (spread, model, self._payoff_cents)
        basis = np.select(
            [~np.isnan(each) for each in choices], [Basis.FUTURES, Basis.MODEL, Basis.HISTORY], Basis.NONE
        )
        return Reference(whole(first_known(*choices)), basis)

    def moves(self, *, before: Futures, now: Futures) -> Reference:
        """How far futures have moved each reference price, or NaN where they do not bear on it.

        Only contracts priced on both days count, so that a new listing or new history is never taken for a move.
        """
        shared = now.keys() & before.keys()
        start, end = (self.prices({contract: futures[contract] for contract in shared}) for futures in (before, now))
        is_live = (end.basis == Basis.FUTURES) | (end.basis == Basis.MODEL)
        return Reference(np.where(is_live, end.cents - start.cents, np.nan), end.basis)

    def _hub_futures(self, futures: Futures) -> tuple[Floats, Floats]:
        """Arrays of [group, hub]: the futures price in the group's own shape, and in baseload."""
        own, baseload = np.full((2, *self._level_cents.shape), np.nan)
        column = {hub: at for at, hub in enumerate(self._catalogue.hubs)}
        for row, group in enumerate(self._catalogue.groups):
            for (hub, shape), contract in covering(
                futures, start_date=group.start_date, end_date=group.end_date
            ).items():
                if hub in column and shape is group.shape:
                    own[row, column[hub]] = futures[contract]
                if hub in column and shape is Shape.BASELOAD:
                    baseload[row, column[hub]] = futures[contract]
        return own, baseload
