from datetime import date

from plan import queries
from plan.terms import Terms
from tests.plan.support import put_plan_in_force

LIVE = Terms()
NO_KIKIWA = {
    "hubs": [hub for hub in LIVE.hubs if hub.code != "KIK"],
    "hub_nodes": [node for node in LIVE.hub_nodes if node.hub != "KIK"],
}


def test_a_version_is_in_force_from_its_date_until_the_next(db):
    first = put_plan_in_force(effective_date=date(2026, 1, 1), bipole={"policy": "B"})
    second = put_plan_in_force(effective_date=date(2026, 7, 1), bipole={"policy": "C"})
    days = [date(2025, 12, 31), date(2026, 1, 1), date(2026, 6, 30), date(2026, 7, 1)]
    assert [queries.plan_in_force(day) for day in days] == [None, first, first, second]
    assert [queries.terms_on(day).bipole.policy for day in days] == ["B", "B", "B", "C"]


def test_with_no_plan_an_imported_month_has_the_live_hubs(db):
    hubs = queries.hubs_for(date(2018, 9, 1))
    assert {code: hub.nodes for code, hub in hubs.items()} == {
        code: [f"{code}2201"] for code in ["BEN", "HAY", "INV", "ISL", "KIK", "OTA", "RDF", "WKM"]
    }
    assert queries.scheduled_auctions(date(2026, 1, 1), date(2027, 1, 1)) == []


def test_a_dropped_hub_is_kept_for_every_month_that_was_on_offer(db):
    put_plan_in_force(effective_date=date(2026, 1, 1))
    put_plan_in_force(effective_date=date(2026, 7, 20), **NO_KIKIWA)
    # The primary auction of 16 July 2026 was the old plan's, and offered the third quarter of 2028.
    assert queries.hubs_for(date(2028, 9, 1))["KIK"].nodes == ["KIK2201"]
    assert queries.islands_for(date(2028, 9, 1))["KIK"] == "south"
    assert "KIK" not in queries.hubs_for(date(2028, 10, 1))
    assert ("KIK", "OTA") not in queries.terms_on(date(2026, 7, 20)).paths


def test_a_hub_keeps_one_make_up_for_a_whole_month(db):
    put_plan_in_force(effective_date=date(2026, 1, 1))
    put_plan_in_force(effective_date=date(2026, 7, 2), hub_nodes=[*LIVE.hub_nodes, {"hub": "BEN", "node": "OHA2201"}])
    assert queries.hubs_for(date(2026, 7, 1))["BEN"].nodes == ["BEN2201"]
    assert queries.hubs_for(date(2026, 8, 1))["BEN"].nodes == ["BEN2201", "OHA2201"]


def test_each_auction_is_under_the_version_of_its_day_and_is_held_once(db):
    first = put_plan_in_force(effective_date=date(2026, 1, 1))
    on_fridays = [series.changed(weekday="friday") for series in LIVE.series]
    second = put_plan_in_force(effective_date=date(2026, 1, 16), series=on_fridays)

    def listed(start):
        found = queries.scheduled_auctions(start, date(2026, 2, 1))
        return [(version, auction.name, auction.auction_date.day) for version, auction in found]

    assert listed(date(2026, 1, 1)) == [(first, "PRI_JAN_2026", 15), (second, "VAR_JAN_2026", 23)]
    assert listed(date(2026, 1, 16)) == [(second, "VAR_JAN_2026", 23)]


def test_the_markets_calendar_has_the_plans_peak(db):
    assert queries.market_calendar().peak_periods == range(15, 45)
    put_plan_in_force(products={"first_peak_period": 17, "last_peak_period": 40})
    assert queries.market_calendar().count_periods(date(2026, 3, 2), date(2026, 3, 9), peak_only=True) == 5 * 24
