"""One day's settlement prices and margins, with the method and inputs of each."""

import math
from dataclasses import dataclass, fields
from datetime import date
from decimal import Decimal
from enum import IntEnum
from functools import cached_property

import numpy as np

from grid.prices import PRICE_SCALE, to_price
from market.products import Product
from prudential.pricing.catalogue import Catalogue
from prudential.pricing.packing import Floats, pack, unpack

CENT = PRICE_SCALE // 100


class Method(IntEnum):
    I = 1  # noqa: E741
    II = 2
    III = 3


class Basis(IntEnum):
    """What set a product's method I price today."""

    NONE = 0  # it has never had one
    AUCTION = 1
    FUTURES = 2
    MODEL = 3
    REGISTER = 4  # a first price, from an auction held before this system took the register over
    HISTORY = 5  # a first price, from past spot prices alone
    UNCHANGED = 6


@dataclass(frozen=True, eq=False)
class Figures:
    """A whole number for each product, or NaN where there is none. Prices not named `_cents` are × PRICE_SCALE."""

    price: Floats
    margin_cents: Floats
    method: Floats
    basis: Floats
    base_cents: Floats  # the method I price
    reference_cents: Floats
    move_cents: Floats  # of the reference price, since the last day
    projection: Floats
    projection_periods: Floats  # how many spot prices are behind it; 0 if it was carried over
    periods: Floats
    priced_periods: Floats  # those with a final price, or excluded for a bipole outage
    excluded_periods: Floats
    final_average: Floats  # over the priced periods
    still_days: Floats  # business days since any input moved the price


FIGURES = tuple(field.name for field in fields(Figures))


@dataclass(frozen=True, eq=False)
class Sheet:
    price_date: date
    catalogue: Catalogue
    figures: Figures

    @classmethod
    def unpack(cls, packed: bytes, *, price_date: date, catalogue: Catalogue) -> "Sheet":
        return cls(price_date, catalogue, Figures(*unpack(packed, dtype="<f8", rows=len(FIGURES))))

    @cached_property
    def table(self) -> Floats:
        return np.array([getattr(self.figures, name) for name in FIGURES])

    @property
    def packed(self) -> bytes:
        return pack(self.table, dtype="<f8")

    def figure(self, name: str, product: Product) -> int | None:
        at = self.catalogue.index.get(product)
        return None if at is None or math.isnan(value := getattr(self.figures, name)[at]) else int(value)

    def price(self, product: Product) -> Decimal | None:
        """The daily settlement price in $/MWh."""
        scaled = self.figure("price", product)
        return None if scaled is None else to_price(scaled)

    def figures_for(self, catalogue: Catalogue) -> Figures:
        return Figures(*catalogue.align(self.table, made_for=self.catalogue))
