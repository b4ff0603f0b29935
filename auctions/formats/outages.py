"""A grid owner's planned outages: `branch,start,end`."""

import re
from datetime import UTC, date, datetime, time, timedelta

import numpy as np

from auctions.modelling.outages import LINK, Outage, link_branches
from grid.network import Network
from market.calendar import DAY, instant, trading_date
from market.tables import Column, Source, Table, read_table
from market.tables.sheet import quote
from market.tables.workbook import is_workbook

MOST_OUTAGES = 20_000
COLUMNS = (
    Column("branch", aliases=("element", "circuit", "asset")),
    Column("start", aliases=("starts", "starts_at", "start_date", "start_time", "from")),
    Column("end", aliases=("ends", "ends_at", "end_date", "end_time", "finish", "to")),
)
CLOCK = re.compile(
    r"[t ](?P<hour>[01]?[0-9]|2[0-3]):(?P<minute>[0-5][0-9])(?::[0-9]{2}(?:[.,][0-9]+)?)?\s*(?:(?P<half>[ap])\.?m\.?)?"
    r"\s*(?P<zone>z|utc|gmt|nz[sd]t|[+-][0-9]{2}:?[0-9]{2})?$",
    re.IGNORECASE,
)
LIKE_A_TIME = re.compile(r":|[0-9] ?[ap]\.?m\.?$", re.IGNORECASE)
OFFSETS = {"z": "Z", "utc": "Z", "gmt": "Z", "nzst": "+12:00", "nzdt": "+13:00"}


def read_outages(source: Source, *, network: Network) -> list[Outage]:
    """Times are New Zealand's unless they say otherwise. A date with no time is the whole of that day."""
    known: dict[str, tuple[str, ...]] = {branch.name: (branch.name,) for branch in network.branches}
    if link := tuple(sorted(link_branches(network))):
        known = {LINK: link, "bipole": link} | known
    any_case = {name.casefold(): branches for name, branches in known.items()}

    def find(text: str) -> tuple[str, ...]:
        if (branches := known.get(text) or any_case.get(text.casefold())) is None:
            raise ValueError(f"{quote(text)} is not a branch of the forecast grid")
        return branches

    with read_table(source, columns=COLUMNS) as table:
        if len(table) > MOST_OUTAGES:
            raise source.refusal(f"it has {len(table):,} outages, and the limit is {MOST_OUTAGES:,}")
        names = table.parsed("branch", find, placeholder=())
        if is_workbook(source):
            _refuse_midnights(table)
        starts, ends = _instants(table, "start", whole_day=timedelta()), _instants(table, "end", whole_day=DAY)
        backwards = np.array([start >= end for start, end in zip(starts, ends, strict=True)], np.bool_)
        table.faults(table.sound & backwards, "an outage must end after it starts", column="end")
    rows = zip(names, starts, ends, strict=True)
    return sorted({Outage(branch, start, end) for branches, start, end in rows for branch in branches})


def _refuse_midnights(table: Table) -> None:
    """A workbook stores 00:00 as a date alone, and a day too many can put a short outage past the bipole threshold."""
    for index in range(len(table)):
        if ":" in table.cell("start", index) and (end := table.cell("end", index)) and ":" not in end:
            cause = (
                f"{quote(end)} could be that day's start or its end: give the last minute of the outage, such as 23:59"
            )
            table.fault(index, cause, column="end")


def _instants(table: Table, column: str, *, whole_day: timedelta) -> list[datetime]:
    cells = [table.cell(column, index) for index in range(len(table))]
    clocks = [CLOCK.search(cell) for cell in cells]
    for index, (cell, clock) in enumerate(zip(cells, clocks, strict=True)):
        if clock is None and LIKE_A_TIME.search(cell):
            table.fault(
                index, f"{quote(cell)} needs a time from 00:00 to 23:59, such as 2027-03-06 17:30", column=column
            )
    return [
        _at(day, clock) if clock and is_sound else instant(day + whole_day)
        for day, clock, is_sound in zip(table.dates(column), clocks, table.sound, strict=True)
    ]


def _at(day: date, clock: re.Match[str]) -> datetime:
    hour, zone = int(clock["hour"]), (clock["zone"] or "").lower()
    if clock["half"] and hour <= 12:
        hour = hour % 12 + 12 * (clock["half"].lower() == "p")
    at = time(hour, int(clock["minute"]))
    if not zone:
        return instant(day, at)
    zoned = datetime.fromisoformat(f"{day}T{at}{OFFSETS.get(zone, zone)}").astimezone(UTC)
    # For another country's time, `day` is already New Zealand's date at that instant, and not the one written.
    return zoned if zone.startswith("nz") else zoned + (day - trading_date(zoned))
