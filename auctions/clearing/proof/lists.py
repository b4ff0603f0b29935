"""Checks of the lists that not every program publishes: product prices, and the contingencies left out."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from auctions.clearing.layout import Layout
from auctions.clearing.prices import listed_products
from auctions.clearing.proof.certificate import Certificate
from auctions.clearing.proof.faults import PRICE_TOLERANCE, Check, Fault, faults_where
from auctions.clearing.result import LeftOut, ProductPrice


def price_list_faults(layout: Layout, certificate: Certificate, prices: Sequence[ProductPrice]) -> Iterator[Fault]:
    def name(product: tuple[str, ...]) -> str:
        return "the {} from {} to {} for {}".format(*product)

    due: list[tuple[str, ...]] = list(listed_products(layout))
    counts, known = Counter(row[:4] for row in prices), set(due)
    yield from faults_where(
        Check.ROWS,
        [counts[product] != 1 for product in due],  # type: ignore[index]
        lambda at: f"{name(due[at])} is not in the price list exactly once",
    )
    unknown = [row[:4] not in known for row in prices]
    yield from faults_where(Check.ROWS, unknown, lambda at: f"{name(prices[at][:4])} does not belong in the price list")
    rows = [row for row in prices if row[:4] in known]
    expected = certificate.prices(layout.products(rows))
    yield from faults_where(
        Check.PRICES,
        ~(np.abs(np.array([row.price for row in rows]) - expected) <= PRICE_TOLERANCE),
        lambda at: f"{name(rows[at][:4])} is listed at {rows[at].price}, and the shadow prices give {expected[at]:.4f}",
    )


def left_out_faults(layout: Layout, left_out: Sequence[LeftOut]) -> Iterator[Fault]:
    topologies = zip(layout.blocks, layout.topologies, strict=True)
    due = {LeftOut(block.name, name) for block, topology in topologies for name in topology.outages.left_out}
    wrong = sorted(due.symmetric_difference(left_out))
    yield from faults_where(
        Check.ROWS,
        [True] * len(wrong),
        lambda at: (
            f"contingency {wrong[at].contingency} is {'missing from' if wrong[at] in due else 'wrongly on'} "
            f"the list of those left out in block {wrong[at].block}"
        ),
    )
