from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby

from grid.models import NodeDay, PriceVersion
from grid.prices.changes import days_hash
from grid.prices.days import DayKey
from market.hooks import invariant
from market.rechecks import unchecked


@invariant
def price_versions() -> Iterator[str]:
    """Every version of the prices matches its hash."""
    versions = unchecked(PriceVersion.objects.order_by("number"))
    rows = (
        NodeDay.objects.filter(version__in=versions)
        .order_by("version_id")
        .values_list("version_id", *DayKey._fields, "packed")
    )
    found: dict[int, str] = defaultdict(str)
    for number, days in groupby(rows.iterator(), key=lambda row: row[0]):
        found[number] = days_hash({DayKey(*key): bytes(packed) for _, *key, packed in days})
    for number, sha256 in versions.values_list("number", "sha256"):
        if found[number] != sha256:
            yield f"Price version {number} does not match its hash."
