"""Positions and orders as compact bytes."""

import json
import zlib
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from market.money import Cents, Lots
from prudential.pricing.catalogue import product_from_key, product_key
from prudential.pricing.packing import pack, unpack
from prudential.risk.exposure import Line
from prudential.risk.liability import Order


def pack_positions(lines: Sequence[Line]) -> bytes:
    """Products are left out: a holding's never changes, so the register can always say it."""
    rows = [(line.holding_id, line.lots, line.cost_cents or 0, line.cost_cents is not None) for line in lines]
    return pack(np.array(rows, np.int64).reshape(-1, 4).T, dtype="<i8")


def unpack_positions(packed: bytes) -> Iterator[tuple[int, Lots, Cents | None]]:
    for holding_id, lots, cost_cents, is_known in unpack(packed, dtype="<i8", rows=4).T.tolist():
        yield holding_id, lots, cost_cents if is_known else None


def pack_orders(orders: Iterable[Order]) -> bytes:
    rows = [(is_buy, list(map(product_key, products)), lots, price) for is_buy, products, lots, price in orders]
    return zlib.compress(json.dumps(rows).encode(), level=1)


def unpack_orders(packed: bytes) -> list[Order]:
    return [
        Order(is_buy, tuple(product_from_key(*key) for key in keys), lots, price_cents)
        for is_buy, keys, lots, price_cents in json.loads(zlib.decompress(packed))
    ]
