"""The calendar and the Schedule 13.5 check, with no database."""

import csv
from collections import defaultdict
from datetime import date, datetime, time
from decimal import Decimal

import pytest
from pydantic import ValidationError

from market.calendar import Calendar
from plan.documents.changes import changes_between
from plan.terms import HubNode, HubTerms, Terms, check_terms, planned_auctions
from tests.support import SHARED

LIVE = Terms()
TUAI = {
    "hubs": [*LIVE.hubs, HubTerms(code="tui", name="Tuai", island="north")],
    "hub_nodes": [*LIVE.hub_nodes, HubNode(hub="TUI", node="TUI1101")],
}


def auctions(terms=LIVE, start=date(2026, 1, 1), end=date(2026, 2, 1), calendar=None):
    return planned_auctions(terms, start_date=start, end_date=end, calendar=calendar or Calendar())


def one_series(*offerings, **series):
    return LIVE.changed(
        series=[{"code": "A", "name": "Auction", "earliest_day": 1} | series],
        offerings=[{"series": "A", "kind": kind, "first_month": a, "last_month": b} for kind, a, b in offerings],
    )


def without(*codes):
    return {
        "hubs": [hub for hub in LIVE.hubs if hub.code not in codes],
        "hub_nodes": [node for node in LIVE.hub_nodes if node.hub not in codes],
    }


def test_the_default_is_the_live_market():
    assert len(LIVE.paths) * len(LIVE.products.hedge_types) * len(LIVE.products.shapes) == 112
    primary, variation = auctions()
    assert (variation.name, primary.auction_date) == ("VAR_JAN_2026", date(2026, 1, 15))
    assert variation.opens_at == datetime.fromisoformat("2026-01-22T12:00+13:00")
    assert variation.closes_at == datetime.fromisoformat("2026-01-22T16:30+13:00")
    assert [period.start_date.month for period in variation.periods] == [2, 3, 4, 8, 9, 10]
    # February is all released and August 70%, each less the allowance of 10%.
    assert [variation.capacity_shares[date(2026, month, 1)] for month in (2, 8)] == [Decimal("0.9"), Decimal("0.63")]


@pytest.mark.shared
def test_the_calendar_gives_the_live_registers_auctions():
    held, sold = {}, defaultdict(set)
    with (SHARED / "data/register/register_20260131.csv").open() as file:
        for row in csv.DictReader(file):
            if row["Status"] == "AWARDED":
                held[row["AuctionName"]] = date(*map(int, reversed(row["DateAcquired"].split("/"))))
                sold[row["AuctionName"]].add(date(*map(int, reversed(row["StartDate"].split("/")))))
    planned = {auction.name: auction for auction in auctions(start=date(2024, 1, 1))}
    assert len(held) == 35
    assert all(months <= set(planned[name].capacity_shares) for name, months in sold.items())
    assert [name for name, day in held.items() if planned[name].auction_date != day] == ["PRI_JAN_2024"]


def test_every_auction_of_a_month_releases_more_of_it():
    planned = auctions(start=date(2025, 1, 1), end=date(2028, 1, 1))
    for month in (date(2027, 10, 1), date(2027, 11, 1), date(2027, 12, 1)):
        shares = [auction.capacity_shares[month] for auction in planned if month in auction.capacity_shares]
        assert len(shares) == 12
        assert shares == sorted(set(shares))


def test_an_auction_on_a_holiday_moves_and_keeps_its_name():
    terms = one_series(("month", 1, 2), weekday="friday", earliest_day=22, opens_days_before=2, opens_time=time(9))
    (christmas,) = auctions(terms, date(2026, 12, 1), date(2027, 1, 1))
    assert christmas.auction_date == date(2026, 12, 29)  # Boxing Day is observed on Monday the 28th
    assert christmas.opens_at == datetime.fromisoformat("2026-12-23T09:00+13:00")
    closed = Calendar(declared=frozenset(date(2026, 12, day) for day in (29, 30, 31)))
    moved = auctions(terms, date(2027, 1, 1), date(2027, 2, 1), closed)[0]
    assert (moved.name, moved.auction_date) == ("A_DEC_2026", date(2027, 1, 5))
    assert [str(period) for period in moved.periods] == ["Feb 2027"]  # January has begun


def test_weeks_strips_and_the_horizon():
    terms = one_series(("week", 1, 1), ("quarter", 1, 12)).changed(capacity={"horizon_months": 9})
    weeks = ["1–7 Feb 2026", "8–14 Feb 2026", "15–21 Feb 2026", "22–28 Feb 2026"]
    # The first quarter has begun, and the fourth ends 11 months ahead.
    assert [str(period) for period in auctions(terms)[0].periods] == [*weeks, "Q2 2026", "Q3 2026"]


@pytest.mark.parametrize(
    ("changes", "words", "clause"),
    [
        ({"series": [], "offerings": []}, "allocated by auction", "2(1)"),
        (without("KIK", "ISL", "BEN", "INV"), "a hub in the South Island", "2(2)"),
        ({"products": {"hedge_types": ["option"]}}, "must offer obligation FTRs", "2(3)"),
        ({"offerings": [each.changed(kind="week") for each in LIVE.offerings]}, "single months", "2(4)"),
        ({"release": LIVE.release[:-1]}, "26 months ahead are on offer", "3(1)"),
        ({"release": [{"months_ahead": 1, "percent": 2}, *LIVE.release[1:]]}, "cannot be taken back", "3(1)"),
        ({"capacity": {"outage_allowance_percent": 0}}, "unplanned outages", "4(b)"),
        ({"hubs": TUAI["hubs"]}, "TUI needs a node", ""),
        ({"hub_nodes": TUAI["hub_nodes"]}, "TUI, which is not one of the hubs", ""),
        ({"series": LIVE.series[:1]}, "VAR, which is not in the auction calendar", ""),
        ({"offerings": LIVE.offerings[:2]}, "VAR auctions have no periods", ""),
        ({"series": [each.changed(opens_time="16:30") for each in LIVE.series]}, "open before it closes", ""),
        ({"products": {"shapes": []}}, "at least one shape", ""),
        ({"products": {"first_peak_period": 45}}, "before the first", ""),
        ({"settlement": {"payment_day": 13}}, "not fall after the invoices", ""),
        ({"settlement": {"payees_time": "12:00"}}, "before payers have paid", ""),
    ],
)
def test_errors(changes, words, clause):
    finding = next(each for each in check_terms(LIVE.changed(**changes)) if words in each.message)
    assert finding.is_error
    assert finding.clause == (f"Schedule 13.5, clause {clause}" if clause else "")


def test_short_runs_of_months_and_hubs_away_from_futures_only_warn():
    assert check_terms(one_series(("month", 1, 24))) == []
    (short,) = check_terms(one_series(("month", 1, 23)))
    assert not short.is_error and "23 months" in short.message and "12" not in short.message
    away, live = check_terms(LIVE.changed(**without("BEN")))
    assert not away.is_error and "BEN2201" in away.message
    assert not live.is_error and "3 months in a row" in live.message


def test_a_variation_is_checked_for_what_it_does_to_ftrs_already_held():
    def found(new, old=LIVE):
        return [(each.is_error, each.message.split(".")[0]) for each in check_terms(new, [old]) if not each.clause]

    assert found(LIVE.changed(**TUAI)) == []
    assert found(LIVE.changed(**without("KIK"))) == [(False, "No more FTRs will be sold at KIK")]
    wider = LIVE.changed(hub_nodes=[*LIVE.hub_nodes, {"hub": "BEN", "node": "OHA2201"}])
    assert found(wider) == [(False, "The make-up of BEN changes")]
    moved = LIVE.changed(hubs=[hub.changed(island="north") if hub.code == "KIK" else hub for hub in LIVE.hubs])
    assert found(moved) == [(True, "KIK is in the South Island")]
    assert [is_error for is_error, _ in found(LIVE.changed(bipole={"policy": "C"}))] == [False]
    later_peak = LIVE.changed(products={"first_peak_period": 17})
    assert found(later_peak) == []
    assert [is_error for is_error, _ in found(later_peak, LIVE.changed(products={"shapes": ["peak"]}))] == [True]


@pytest.mark.parametrize(
    "changes",
    [
        {"hubs": [*LIVE.hubs, LIVE.hubs[0].changed(code="ota")]},
        {"hub_nodes": [{"hub": "BEN", "node": "BEN 2201"}]},
        {"hub_nodes": [{"hub": "BEN", "node": "BEN2201", "weight": "NaN"}]},
        {"auction_rules": {"largest_bid_mw": "0.25"}},
        {"settlement": {"payers_time": "13:00Z"}},
        {"bipole": {"polcy": "C"}},
    ],
)
def test_an_unsound_value_cannot_be_held(changes):
    with pytest.raises(ValidationError):
        LIVE.changed(**changes)


def test_changes_in_plain_words():
    new = LIVE.changed(
        **TUAI,
        products={"shapes": ["peak", "baseload"], "hedge_types": ["option", "obligation"]},
        series=[LIVE.series[1].changed(closes_time="15:00"), LIVE.series[0]],
        release=LIVE.release[1:],
        capacity={"outage_allowance_percent": "10.00"},
    )
    assert [(change.part, change.words) for change in changes_between(LIVE, new)] == [
        ("Hubs", "Hub TUI is added. Name: Tuai. Island: North Island. Price: Fixed weights."),
        ("Nodes and weights", "Node TUI1101 of hub TUI is added. Weight: 1."),
        ("Products", "“Shapes” changes from “Baseload” to “Baseload and peak”."),
        ("Auction calendar", "Series VAR: “Closes at” changes from 16:30 to 15:00."),
        ("Capacity release", "The release up to month +1 is removed."),
    ]
