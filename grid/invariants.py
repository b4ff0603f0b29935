from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby

from grid.models import NodeDay, PriceVersion
from grid.prices.changes import days_hash
from grid.prices.days import DayKey
from market.hooks import invariant


@invariant
def price_versions() -> Iterator[str]:
    """Every version of the prices matches its hash."""
    rows = NodeDay.objects.order_by("version_id").values_list("version_id", *DayKey._fields, "packed")
    found: dict[int, str] = defaultdict(str)
    for number, days in groupby(rows.iterator(), key=lambda row: row[0]):
        found[number] = days_hash({DayKey(*key): bytes(packed) for _, *key, packed in days})
    for number, sha256 in PriceVersion.objects.order_by("number").values_list("number", "sha256"):
        if found[number] != sha256:
            yield f"Price version {number} does not match its hash."
