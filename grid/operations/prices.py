"""Importing prices and generation. Nothing is overwritten: an import that changes anything is a new version."""

from collections.abc import Sequence
from datetime import datetime
from itertools import islice

import numpy as np
from django.db import connection

from grid import queries
from grid.models import NodeDay, PriceVersion
from grid.prices import Generation, Prices
from grid.prices.changes import Changes, changes, corrections, days_hash
from grid.prices.days import DayKey, Days, Kind, pack_generation, pack_prices
from grid.prices.series import LARGEST_PRICE, PRICE_SCALE
from grid.queries.prices import latest
from market.audit import record
from market.calendar import trading_date
from market.errors import BadInput, Refusal
from market.files import store_file
from market.formats import format_day
from market.models import StoredFile, User
from market.notices import notify
from market.roles import Role
from market.tables import Source
from market.transactions import operation

CORRECTIONS_IN_MESSAGE = 10
ROWS_A_STATEMENT = 150  # within SQLite's 999 parameters


@operation(Role.CLEARING_MANAGER, Role.SYSTEM)
def store_prices(
    *,
    actor: User | None,
    now: datetime,
    prices: Prices | None = None,
    generation: Generation | None = None,
    reason: str = "",
    files: Sequence[Source | StoredFile] = (),
) -> PriceVersion | None:
    """Gives the new version, or None if all of it was stored already. Changing a final price needs a `reason`."""
    given = _checked_days(prices, generation)
    dates = [key.day for key in given]
    # A slip in a file's year could never be taken out again.
    if files and max(dates) > trading_date(now):
        raise Refusal(f"The files go up to {format_day(max(dates))}, which is still to come: check their dates.")
    nearby = NodeDay.objects.filter(node__in={key.node for key in given}, day__range=(min(dates), max(dates)))
    stored = latest(nearby)
    change = changes(stored=stored, given=given)
    if not change.days:
        return None
    if change.corrected and not reason.strip():
        raise _unexplained(change, stored)

    version = PriceVersion.objects.create(
        number=queries.price_version() + 1,
        reason=reason.strip(),
        first_date=min(key.day for key in change.days),
        last_date=max(key.day for key in change.days),
        node_count=len({key.node for key in change.days}),
        final_count=change.added[Kind.FINAL],
        interim_count=change.added[Kind.INTERIM],
        generation_count=change.added[Kind.GENERATION],
        corrected_count=change.corrected,
        sha256=days_hash(change.days),
        created_by=actor,
        created_at=now,
    )
    version.files.add(*(store_file(file) if isinstance(file, Source) else file for file in files))
    _insert(version, change.days)
    action = "Corrected prices" if change.corrected else "Imported prices"
    record(actor=actor, now=now, action=action, subject=version, sha256=version.sha256, reason=version.reason)
    if change.corrected:
        title, url = f"Prices were corrected: {_span(version)}", version.get_absolute_url()
        notify(to=[Role.PUBLIC], now=now, kind="prices.corrected", title=title, body=version.reason, url=url)
    return version


def outcome(version: PriceVersion | None) -> str:
    """What to tell whoever asked for an import."""
    if version is None:
        return "Nothing changed: everything in the files was already stored."
    counts = {
        "final price": version.final_count,
        "interim price": version.interim_count,
        "generation reading": version.generation_count,
        "correction": version.corrected_count,
    }
    parts = [f"{count:,} {name}{'s' * (count != 1)}" for name, count in counts.items() if count]
    nodes = f"{version.node_count:,} node{'s' * (version.node_count != 1)}"
    return f"{version}: {', '.join(parts)} at {nodes}, {_span(version)}."


def _checked_days(prices: Prices | None, generation: Generation | None) -> dict[DayKey, bytes]:
    days = pack_generation(generation) if generation else {}
    if prices:
        if conflicts := prices.conflicts():
            raise BadInput(conflicts)
        if np.any((prices.price > LARGEST_PRICE * PRICE_SCALE) | (prices.price < -LARGEST_PRICE * PRICE_SCALE)):
            raise Refusal(f"A price is beyond the limit of ${LARGEST_PRICE:,}/MWh.")
        days |= pack_prices(prices)
    if not days:
        raise Refusal("There are no prices and no generation to import.")
    return days


def _unexplained(change: Changes, stored: Days) -> Refusal:
    examples = islice(corrections(before=stored, after=change.days), CORRECTIONS_IN_MESSAGE)
    return Refusal(
        f"This conflicts with {change.corrected:,} of the stored final prices or generation readings. "
        "If it is a correction, import it again and give the reason.\n" + "\n".join(map(str, examples)),
        field="reason",
    )


def _insert(version: PriceVersion, days: Days) -> None:
    """Plain SQL, because making a model instance of each day takes longer than reading the files."""
    rows = ((version.pk, key.kind, key.node, key.plant, str(key.day), packed) for key, packed in days.items())
    insert = f"INSERT INTO {NodeDay._meta.db_table} (version_id, kind, node, plant, day, packed) VALUES "
    with connection.cursor() as cursor:
        while batch := list(islice(rows, ROWS_A_STATEMENT)):
            places = ", ".join(["(%s, %s, %s, %s, %s, %s)"] * len(batch))
            cursor.execute(insert + places, [value for row in batch for value in row])


def _span(version: PriceVersion) -> str:
    return " to ".join(dict.fromkeys(map(format_day, (version.first_date, version.last_date))))
