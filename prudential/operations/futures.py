from collections.abc import Sequence
from datetime import datetime

from market.audit import record
from market.calendar import trading_date
from market.models import User
from market.roles import Role
from market.tables import Source
from market.transactions import operation
from prudential.models import FuturesPrice
from prudential.pricing.futures import Quote, read_futures
from prudential.queries.futures import hub_names

KEY = ("trade_date", "hub", "shape", "start_date", "end_date")


def import_futures(*, actor: User | None, now: datetime, source: Source) -> str:
    """Read a file, store it, and say what changed."""
    today = trading_date(now)
    quotes = read_futures(source, hubs=hub_names(today), today=today)
    new, corrected = store_futures(actor=actor, now=now, quotes=quotes, file_name=source.base_name)
    return f"Futures prices: {new:,} new, {corrected:,} corrected, {len(quotes) - new - corrected:,} unchanged."


@operation(Role.CLEARING_MANAGER, Role.SYSTEM)
def store_futures(
    *, actor: User | None, now: datetime, quotes: Sequence[Quote], file_name: str = ""
) -> tuple[int, int]:
    """Returns how many prices were new, and how many corrected. Settlement prices already struck do not change."""
    given = {(trade_date, *contract): cents for contract, trade_date, cents in quotes}
    if not given:
        return 0, 0
    stored = FuturesPrice.objects.filter(trade_date__range=(min(given)[0], max(given)[0]))
    known = {row[:-1]: row[-1] for row in stored.values_list(*KEY, "price_cents")}
    changed = {key: cents for key, cents in given.items() if known.get(key) != cents}
    corrected = len(changed.keys() & known.keys())
    if changed:
        FuturesPrice.objects.bulk_create(
            (FuturesPrice(**dict(zip(KEY, key, strict=True)), price_cents=cents) for key, cents in changed.items()),
            batch_size=2000,
            update_conflicts=True,
            unique_fields=KEY,
            update_fields=["price_cents"],
        )
        detail = {"new": len(changed) - corrected, "corrected": corrected}
        record(actor=actor, now=now, action="Imported futures prices", subject=file_name, **detail)
    return len(changed) - corrected, corrected
