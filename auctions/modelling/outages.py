"""Planned outages, and what the plan's bipole policy makes of those that take out the whole HVDC link."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from datetime import date, datetime, timedelta
from typing import NamedTuple

from grid.network import Network
from market.calendar import instant, month_start
from plan.terms.policies import Bipole

LINK = "HVDC"

Interval = tuple[datetime, datetime]


class Outage(NamedTuple):
    branch: str
    starts_at: datetime
    ends_at: datetime


def link_branches(network: Network) -> frozenset[str]:
    """The link between the islands is the branches whose names begin with HVDC: one, or one for each pole."""
    return frozenset(branch.name for branch in network.branches if branch.name.upper().startswith(LINK))


def bipole_outages(outages: Sequence[Outage], *, link: Collection[str]) -> list[Interval]:
    """The unbroken times for which every branch of the link is out."""
    common: list[Interval] | None = None
    for branch in link:
        own = _joined((outage.starts_at, outage.ends_at) for outage in outages if outage.branch == branch)
        shared = ((max(a[0], b[0]), min(a[1], b[1])) for a in common or () for b in own)
        common = own if common is None else [(start, end) for start, end in shared if start < end]
    return common or []


def link_limit_mw(*, month: date, bipole: Sequence[Interval], policy: Bipole) -> int | None:
    """The limit on the link for a whole month under policy A or B (Schedule 13.5, clause 4(b)), or None.

    An outage that runs over a month's end counts at its full length in both months.

    >>> night = (instant(date(2027, 4, 1)) - timedelta(hours=4), instant(date(2027, 4, 1)) + timedelta(hours=5))
    >>> [link_limit_mw(month=date(2027, month, 1), bipole=[night], policy=Bipole()) for month in (3, 4, 5)]
    [0, 0, None]
    """
    first, last = instant(month), instant(month_start(month, 1))
    hours = [(end - start) / timedelta(hours=1) for start, end in bipole if start < last and end > first]
    return policy.hvdc_limit_mw(longest_outage_hours=max(hours, default=0))


def joined_outages(outages: Iterable[Outage]) -> list[Outage]:
    """In order, with a branch's outages made one wherever they meet or overlap."""
    times: dict[str, list[Interval]] = defaultdict(list)
    for branch, starts_at, ends_at in outages:
        times[branch].append((starts_at, ends_at))
    return [Outage(branch, *interval) for branch in sorted(times) for interval in _joined(times[branch])]


def _joined(intervals: Iterable[Interval]) -> list[Interval]:
    joined: list[Interval] = []
    for start, end in sorted(intervals):
        if joined and start <= joined[-1][1]:
            joined[-1] = (joined[-1][0], max(end, joined[-1][1]))
        else:
            joined.append((start, end))
    return joined
