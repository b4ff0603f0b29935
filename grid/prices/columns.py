"""The node, date and trading period columns that price and generation files share."""

import re
from collections.abc import Callable, Iterable
from datetime import date
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from market.calendar import periods_in_day
from market.errors import BadInput, Problem
from market.tables import Column, Source, Table, is_zip, zip_members
from market.tables.sheet import quote

NODE = Column("node", aliases=("point of connection", "POC", "POC code", "GIP/GXP", "GXP", "pnode name", "pnode"))
DATE = Column("trading_date", aliases=("date", "date time"))
PERIOD = Column("trading_period", aliases=("period", "TP", "trading period number"))
LONGEST_NODE = 64

Part = TypeVar("Part")


def read_each(sources: Iterable[Source], read: Callable[[Source], Part]) -> list[Part]:
    """Read every file, and every file in a zip, reporting the faults of all of them together."""
    parts: list[Part] = []
    problems: list[Problem] = []
    for source in sources:
        members = zip_members(source) if is_zip(source) else [source]
        if not members:
            problems.append(Problem(source.name, "the zip is empty"))
        for member in members:
            try:
                parts.append(read(member))
            except BadInput as error:
                problems.extend(error.problems)
    if problems:
        raise BadInput(problems)
    return parts


def node_code(text: str) -> str:
    """
    >>> node_code("ota2201 - Otahuhu"), node_code("WWD1103  WWD0")
    ('OTA2201', 'WWD1103 WWD0')
    """
    return re.sub(r"^([A-Z]{3}[0-9]{4}) - .*", r"\1", " ".join(text.upper().split()))


def read_nodes(table: Table) -> tuple[list[str], NDArray[np.int32]]:
    names, codes = table.categories(NODE.name, max_length=LONGEST_NODE)
    return [node_code(name) for name in names], codes


def read_days(table: Table, *, day_first: bool = False) -> NDArray[np.int32]:
    dates, codes = table.date_categories(DATE.name, day_first=day_first)
    return np.array([day.toordinal() for day in dates], np.int32)[codes]


def read_periods(table: Table, day: NDArray[np.int32]) -> NDArray[np.int8]:
    """Each must exist on its own day, which has 46, 48 or 50."""
    period = np.array(table.parsed(PERIOD.name, _period_number, placeholder=1), np.int8)
    count = periods_of(day)
    table.faults(
        (period > count) & table.sound,
        lambda at: f"{date.fromordinal(day[at])} has {count[at]} trading periods, so there is no period {period[at]}",
        column=PERIOD.name,
    )
    return period


def periods_of(day: NDArray[np.int32]) -> NDArray[np.int8]:
    ordinals = np.unique(day)
    counts = np.array([periods_in_day(date.fromordinal(ordinal)) for ordinal in ordinals.tolist()], np.int8)
    return counts[ordinals.searchsorted(day)]


def _period_number(text: str) -> int:
    match = re.fullmatch(r"(?:TP ?)?([0-9]{1,3})(?:[.,]0{1,2})?", text, re.IGNORECASE)
    if not match or not 1 <= int(match[1]) <= 50:
        raise ValueError(f"{quote(text)} is not a trading period: they run from 1 to 46, 48 or 50")
    return int(match[1])
