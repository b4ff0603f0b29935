"""Whether a draft plan meets Schedule 13.5, and whether its parts agree with each other."""

from collections.abc import Iterator, Sequence
from datetime import date
from itertools import pairwise

from market.products import HedgeType, Shape
from plan.documents.parts import Finding
from plan.terms.consistency import check_consistency
from plan.terms.hubs import Island
from plan.terms.model import Terms
from plan.terms.schedule import months_between, offered_periods
from plan.terms.series import PeriodKind

FUTURES_NODES = {Island.NORTH: "OTA2201", Island.SOUTH: "BEN2201"}
# What an auction offers repeats every quarter, so any one quarter's auctions stand for all.
ONE_QUARTER = [date(2001, month, 1) for month in (1, 2, 3)]


def check_terms(terms: Terms, earlier: Sequence[Terms] = ()) -> list[Finding]:
    """Errors first. `earlier` are the versions already approved, oldest first.

    >>> [(finding.is_error, finding.clause) for finding in check_terms(Terms())]
    [(False, 'Schedule 13.5, clause 3(4)')]
    """
    findings = [
        *check_consistency(terms),
        *check_hubs(terms),
        *check_products(terms),
        *check_capacity(terms),
        *check_availability(terms),
        *check_held_ftrs(terms, earlier),
    ]
    return sorted(findings, key=lambda finding: not finding.is_error)


def check_hubs(terms: Terms) -> Iterator[Finding]:
    """Schedule 13.5, clause 2(2): a hub in each island, and a reasonable match with the futures' trading points."""
    clause, hubs = "Schedule 13.5, clause 2(2)", terms.price_hubs
    for island, node in FUTURES_NODES.items():
        codes = [code for code, place in terms.islands.items() if place is island]
        if not codes:
            yield Finding(f"There must be a hub in the {island.label}.", clause)
        elif not any(node in hubs[code].nodes for code in codes):
            message = (
                f"No {island.label} hub takes in {node}, where futures trade. Show that one is a reasonable match."
            )
            yield Finding(message, clause, is_error=False)


def check_products(terms: Terms) -> Iterator[Finding]:
    """Schedule 13.5, clauses 2(1), 2(3) and 2(4): auctions, of options and obligations, for single months."""
    if not terms.series:
        yield Finding("FTRs must be allocated by auction, and the calendar has none.", "Schedule 13.5, clause 2(1)")
    for hedge_type in HedgeType:
        if hedge_type not in terms.products.hedge_types:
            yield Finding(f"The plan must offer {hedge_type} FTRs.", "Schedule 13.5, clause 2(3)")
    if not any(
        period.kind is PeriodKind.MONTH
        for series in terms.series
        for period in offered_periods(terms, series=series.code, month=ONE_QUARTER[0])
    ):
        yield Finding("Some auction must offer FTRs for single months.", "Schedule 13.5, clause 2(4)")


def check_capacity(terms: Terms) -> Iterator[Finding]:
    """Schedule 13.5, clauses 3(1) and 4(b): something to sell in every month on offer, and an allowance for outages."""
    clause = "Schedule 13.5, clause 3(1)"
    offered = {ahead for months in _months_offered(terms) for ahead in months}
    if bare := [ahead for ahead in offered if not terms.capacity_share(ahead)]:
        yield Finding(f"Periods {max(bare)} months ahead are on offer, but no capacity is released for them.", clause)
    for nearer, further in pairwise(sorted(terms.release, key=lambda step: step.months_ahead)):
        if nearer.percent < further.percent:
            yield Finding(
                f"Capacity that has been released cannot be taken back: {further.percent}% at {further.months_ahead} "
                f"months ahead falls to {nearer.percent}% at {nearer.months_ahead}.",
                clause,
            )
    if not terms.capacity.outage_allowance_percent:
        yield Finding("The FTR grid must make an allowance for unplanned outages.", "Schedule 13.5, clause 4(b)")


def check_availability(terms: Terms) -> Iterator[Finding]:
    """Schedule 13.5, clause 3(4). A plan need only seek 12, then 24, months in a row, so this only warns."""
    run = min((longest_run(months) for months in _months_offered(terms) if months), default=24)
    if run < 24:
        aim = "12 within a year of the first auction, and 24" if run < 12 else "24"
        yield Finding(
            f"Some auctions offer no more than {run} month{'s' if run > 1 else ''} in a row. "
            f"The initial plan must seek to offer in each auction {aim} within three years.",
            "Schedule 13.5, clause 3(4)",
            is_error=False,
        )


def check_held_ftrs(terms: Terms, earlier: Sequence[Terms]) -> Iterator[Finding]:
    """What a variation would do to FTRs that were sold under earlier versions."""
    sold_peak = [old for old in earlier if Shape.PEAK in old.products.shapes]
    if sold_peak and (peak := sold_peak[0].products.peak_periods) != terms.products.peak_periods:
        yield Finding(
            f"Peak FTRs have been offered for trading periods {peak[0]} to {peak[-1]}. Their cost and value rest on "
            "those periods, which cannot now change."
        )
    if earlier and earlier[-1].bipole.adjusts_settlement != terms.bipole.adjusts_settlement:
        yield Finding(
            "A change to or from bipole policy C also changes how inter-island FTRs already held will settle, "
            "for months that start once this version is in force.",
            is_error=False,
        )
    hubs = terms.price_hubs
    known = {code: (hub, old.islands[code]) for old in earlier for code, hub in old.price_hubs.items()}
    for code, (hub, island) in known.items():
        if code not in hubs:
            if code in earlier[-1].islands:
                message = f"No more FTRs will be sold at {code}. Those already held still settle at its price."
                yield Finding(message, is_error=False)
        elif terms.islands[code] is not island:
            yield Finding(f"{code} is in the {island.label}. A hub in the other island needs a code of its own.")
        elif hubs[code] != hub:
            yield Finding(
                f"The make-up of {code} changes. FTRs already held will settle on the new one for months that start "
                "once this version is in force. To leave them as they are, give the new hub a code of its own.",
                is_error=False,
            )


def longest_run(numbers: set[int]) -> int:
    """
    >>> longest_run({1, 2, 3, 7, 8})
    3
    """
    runs: dict[int, int] = {}
    for number in sorted(numbers):
        runs[number] = runs.get(number - 1, 0) + 1
    return max(runs.values())


def _months_offered(terms: Terms) -> Iterator[set[int]]:
    """For each auction of a quarter, how far ahead its months are."""
    for series in terms.series:
        for month in ONE_QUARTER:
            periods = offered_periods(terms, series=series.code, month=month)
            yield {months_between(month, each) for period in periods for each in period.months}
