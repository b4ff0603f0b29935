"""The products that are priced on a day, in the order of every array about them."""

import json
import zlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property, lru_cache
from itertools import groupby
from operator import attrgetter

import numpy as np
from numpy.typing import NDArray

from market.calendar import month_start
from market.products import HedgeType, Product, Shape
from prudential.pricing.packing import Floats

_period = attrgetter("start_date", "end_date", "shape")
_path = attrgetter("hedge_type", "source", "sink")


@dataclass(frozen=True)
class Group:
    """Products of one period and shape, which stand together."""

    start_date: date
    end_date: date
    shape: Shape
    at: slice

    @property
    def month(self) -> date:
        return month_start(self.start_date)


class Catalogue:
    def __init__(self, products: Iterable[Product]) -> None:
        self.members = frozenset(products)
        self.products = tuple(sorted(self.members, key=lambda product: (_period(product), _path(product))))
        self.index = {product: at for at, product in enumerate(self.products)}
        self.hubs = tuple(sorted({hub for product in self.products for hub in (product.source, product.sink)}))
        place = {hub: at for at, hub in enumerate(self.hubs)}
        self.source = np.array([place[product.source] for product in self.products], np.intp)
        self.sink = np.array([place[product.sink] for product in self.products], np.intp)
        self.is_option = np.array([product.hedge_type is HedgeType.OPTION for product in self.products], np.bool_)
        self.groups: list[Group] = []
        for period, members in groupby(self.products, _period):
            start = self.groups[-1].at.stop if self.groups else 0
            self.groups.append(Group(*period, slice(start, start + len(list(members)))))
        self.group = np.repeat(np.arange(len(self.groups)), [group.at.stop - group.at.start for group in self.groups])

    def __len__(self) -> int:
        return len(self.products)

    def spread(self, values: Mapping[Product, int]) -> Floats:
        """A value for each product, or NaN where none is given."""
        spread = np.full(len(self), np.nan)
        for product, value in values.items():
            if (at := self.index.get(product)) is not None:
                spread[at] = value
        return spread

    def pick(self, by_path: NDArray, at: slice = slice(None)) -> NDArray:
        """Each product's value in an array of [obligation or option, source, sink]."""
        return by_path[self.is_option[at].astype(np.intp), self.source[at], self.sink[at]]

    def align(self, table: NDArray, *, made_for: "Catalogue") -> NDArray:
        """Put another catalogue's columns in this one's order, with NaN for the products that it lacks."""
        if made_for is self:
            return table
        padded = np.concatenate([table, np.full((*table.shape[:-1], 1), np.nan, table.dtype)], axis=-1)
        return padded[..., _places(self, made_for)]

    @cached_property
    def labels(self) -> frozenset[str]:
        return frozenset(product.label for product in self.products)

    @cached_property
    def packed(self) -> bytes:
        groups = [
            [str(group.start_date), str(group.end_date), group.shape, list(map(_path, self.products[group.at]))]
            for group in self.groups
        ]
        return zlib.compress(json.dumps(groups, separators=(",", ":")).encode())


@lru_cache(maxsize=256)
def unpack_catalogue(packed: bytes) -> Catalogue:
    return Catalogue(
        product_from_key(start, end, shape, *path)
        for start, end, shape, paths in json.loads(zlib.decompress(packed))
        for path in paths
    )


def product_key(product: Product) -> tuple[str, ...]:
    return str(product.start_date), str(product.end_date), product.shape, *_path(product)


@lru_cache(maxsize=50_000)
def product_from_key(start: str, end: str, shape: str, hedge_type: str, source: str, sink: str) -> Product:
    """Catalogues differ little from day to day, so they share their products."""
    days = date.fromisoformat(start), date.fromisoformat(end)
    return Product(*days, Shape(shape), HedgeType(hedge_type), source, sink)


@lru_cache(maxsize=256)
def _places(catalogue: Catalogue, other: Catalogue) -> NDArray[np.intp]:
    places = np.full(len(catalogue), -1, np.intp)
    others = {_period(group): group.at for group in other.groups}
    for group in catalogue.groups:
        if (at := others.get(_period(group))) is None:
            continue
        products = catalogue.products[group.at]
        is_same = products == other.products[at]
        places[group.at] = range(at.start, at.stop) if is_same else [other.index.get(each, -1) for each in products]
    return places
