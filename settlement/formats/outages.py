"""Bipole outages, in the columns of the market's public list of them."""

from datetime import datetime

import numpy as np

from market.calendar import NEW_ZEALAND
from market.tables import Column, Source, read_table
from market.tables.dates import YEARS
from market.tables.sheet import quote
from settlement.calculation.bipole import excluded_by_outage, is_possible
from settlement.calculation.hedge_values import Slot

TIMES = ("planned_start_at", "planned_end_at", "actual_start_at", "actual_end_at")
MOST_ROWS = 1000


def read_excluded_periods(source: Source) -> set[Slot]:
    """The trading periods that policy C excludes. An outage with no actual times excludes none."""
    excluded: set[Slot] = set()
    with read_table(source, columns=[*TIMES, Column("state", required=False)]) as table:
        if len(table) > MOST_ROWS:
            raise source.refusal(f"it has more than the limit of {MOST_ROWS:,} rows")
        times = [table.parsed(name, _instant) for name in TIMES[:2]]
        times += [table.parsed(name, _instant, blank=None) for name in TIMES[2:]]
        states = table.choices("state", ["planned", "completed", "cancelled"], blank="")
        for index in np.flatnonzero(table.sound).tolist():
            planned, actual = (times[0][index], times[1][index]), (times[2][index], times[3][index])
            if states[index] == "cancelled" or not any(actual):
                continue
            if all(actual) and is_possible(planned) and is_possible(actual):
                excluded.update(excluded_by_outage(planned=planned, actual=actual))
            else:
                table.fault(index, "an outage must end after it starts, and within a year")
    return excluded


def _instant(text: str) -> datetime:
    """New Zealand time, unless it has an offset."""
    try:
        at = datetime.fromisoformat(text)
    except ValueError:
        at = None
    if at is None or at.year not in YEARS:
        raise ValueError(f"{quote(text)} is not a date and time: write it as 2018-09-08 05:00")
    return at if at.tzinfo else at.replace(tzinfo=NEW_ZEALAND)
