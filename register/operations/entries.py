"""The only code that writes a holding: every change is stored together with its entry in the history."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime
from typing import Any

from django.db.models import F, Max

from market.bulk import insert_all, new
from market.calendar import trading_date
from market.errors import Refusal
from market.formats import format_month
from market.money import Lots
from market.transactions import step
from register.models import Entry, Holding, SettledMonth
from register.models.holdings import STATE_FIELDS


def next_id() -> int:
    return int(Holding.objects.aggregate(last=Max("id", default=0))["last"]) + 1


def number_serials(holdings: Iterable[Holding]) -> None:
    """Give new holdings serial numbers that no FTR has ever had."""
    serial = Holding.objects.aggregate(end=Max(F("first_serial") + F("first_lots"), default=1))["end"]
    for holding in holdings:
        holding.first_serial = serial
        serial += holding.lots


def require_unsettled(months: Iterable[date]) -> None:
    if settled := SettledMonth.objects.filter(month__in=set(months)).first():
        raise Refusal(f"{format_month(settled.month)} has been settled, so its holdings can no longer change.")


def opening(holding: Holding, kind: Entry.Kind, *, now: datetime, **about: Any) -> Entry:
    """The first entry of a holding that is not yet stored."""
    holding.first_lots = holding.lots
    return _entry(holding, kind, now=now, lots_change=holding.lots, cost_change_cents=holding.cost_cents or 0, **about)


def change(holding: Holding, kind: Entry.Kind, *, now: datetime, to: Mapping[str, Any], **about: Any) -> Entry:
    """Change a holding in memory, and return the entry that says so."""
    lots, cost_cents = holding.lots, holding.cost_cents or 0
    for name, value in to.items():
        setattr(holding, name, value)
    changes = {"lots_change": holding.lots - lots, "cost_change_cents": (holding.cost_cents or 0) - cost_cents}
    return _entry(holding, kind, now=now, **changes, **about)


@step
def store(entries: Sequence[Entry]) -> None:
    """Write entries and their holdings. The database refuses an entry that was made from a stale holding."""
    holdings = {entry.holding_id: entry.holding for entry in entries}.values()
    require_unsettled(holding.month for holding in holdings)
    new = [holding for holding in holdings if holding._state.adding]
    changed = [holding for holding in holdings if not holding._state.adding]
    insert_all(new)
    insert_all(entries)
    for holding in changed:
        holding.save(update_fields=STATE_FIELDS)


@step
def commit_lots(lots_by_holding: Mapping[int, Lots]) -> None:
    """Set lots aside, or free them if negative. The database does the sum, so it can refuse more than is held."""
    alike: dict[Lots, list[int]] = defaultdict(list)
    for holding_id, lots in lots_by_holding.items():
        alike[lots].append(holding_id)
    for lots, holding_ids in alike.items():
        Holding.objects.filter(pk__in=holding_ids).update(committed_lots=F("committed_lots") + lots)


def _entry(holding: Holding, kind: Entry.Kind, *, now: datetime, **about: Any) -> Entry:
    holding.version += 1
    state = {name: getattr(holding, name) for name in STATE_FIELDS}
    if "effective_date" not in about:
        about["effective_date"] = trading_date(now)
    entry = new(Entry, holding_id=holding.pk, kind=kind, at=now, **state, **about)
    entry._state.fields_cache["holding"] = holding  # `entry.holding = holding`, without its checks
    return entry
