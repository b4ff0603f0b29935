"""Calendar time, outages and policies as a kernel case. Every expected figure is worked by hand."""

from dataclasses import replace
from datetime import date, datetime
from decimal import Decimal

import pytest

from auctions.clearing.reports import path_capacities
from auctions.formats.outages import read_outages
from auctions.modelling.ftr_grid import merge, place_hubs
from auctions.modelling.outages import Outage
from auctions.modelling.setting import build_setting
from auctions.modelling.spans import Span
from grid.network import Branch, GroupLimit, Network
from grid.prices import Hub
from market.calendar import NEW_ZEALAND, Calendar, month_start
from market.errors import BadInput, Refusal
from market.products import HedgeType, Shape
from market.tables import Source, xlsx_bytes
from plan.terms.policies import Bipole
from tests.auctions.support import HUBS, NETWORK

GRID = replace(NETWORK, hubs={hub: {f"{hub}2201": 1.0} for hub in HUBS})
# The second pole is drawn the other way round.
TWO_POLES = replace(
    GRID,
    branches=(
        GRID.branches[0],
        Branch.rated("HVDC1", "BEN2201", "HAY2201", reactance=0.01, limit_mw=150),
        Branch.rated("HVDC2", "HAY2201", "BEN2201", reactance=0.01, limit_mw=150),
    ),
)


def span(month, months=1, shape="baseload"):
    return Span(date(2027, month, 1), month_start(date(2027, month, 1), months), Shape(shape))


def at(text):
    return datetime.fromisoformat(f"2027-{text}").replace(tzinfo=NEW_ZEALAND)


def setting(offered, *, network=GRID, outages=(), holdings=None, share="1", **bipole):
    return build_setting(
        network=network,
        offered=offered,
        shares={date(2027, month, 1): Decimal(share) for month in range(1, 13)},
        outages=[Outage(branch, at(start), at(end)) for branch, start, end in outages],
        bipole=Bipole(**bipole),
        holdings=holdings or {},
        calendar=Calendar(),
    )


def hours(built, span):
    by_name = {block.name: block.hours for block in built.case.blocks}
    return sum(by_name[block] for block in built.case.terms[span.term])


def capacity_mw(built, span, path="BEN OTA"):
    found = path_capacities(built.case)
    return min(c.lots for c in found if c.block in built.case.terms[span.term] and f"{c.source} {c.sink}" == path) / 10


def test_weeks_months_strips_and_peak_each_get_their_own_hours():
    week = Span(date(2027, 4, 1), date(2027, 4, 8), Shape.BASELOAD)  # daylight saving ends on the 4th
    offered = [span(4, 3), span(4, 3, "peak"), week, week._replace(shape=Shape.PEAK)]
    built = setting(offered, outages=[("NORTH", "04-06 06:10", "04-06 08:05")])
    # Business days: April 22 less Anzac Day (Monday the 26th), May 21, June 22 less King's Birthday and Matariki.
    expected = {span(4, 3): 721 + 744 + 720, span(4, 3, "peak"): (21 + 21 + 20) * 15, week: 169, offered[3]: 75}
    expected |= {span(4): 721, span(5, 1, "peak"): 315}
    assert {each: hours(built, each) for each in expected} == expected
    assert {each: built.spans[each] / 2 for each in expected} == expected
    # The outage touches 06:00 to 08:30, and peak begins at 07:00.
    assert {b.name: b.hours for b in built.case.blocks if "outage" in b.name} == {
        "1-7 Apr 2027 off-peak outage 1": 1,
        "1-7 Apr 2027 peak outage 1": 1.5,
    }


def test_holdings_take_room_only_in_the_time_that_they_overlap():
    early, late = (Span(date(2027, 3, a), date(2027, 3, b), Shape.BASELOAD) for a, b in [(1, 8), (8, 15)])
    weekend = Span(date(2027, 3, 20), date(2027, 3, 22), Shape.BASELOAD)
    held = {early: 300, span(3, 1, "peak"): 500, span(3): 100, span(4): 900}
    holdings = {("A", each.product(HedgeType.OBLIGATION, "BEN", "OTA")): lots for each, lots in held.items()}
    built = setting([early, late, weekend], holdings=holdings)
    assert [capacity_mw(built, each) for each in (early, late, weekend)] == [200 - 90, 200 - 60, 200 - 10]
    assert capacity_mw(built, late, "OTA BEN") == 100 + 10  # off-peak has only the baseload counterflow


@pytest.mark.parametrize(
    ("policy", "end", "march_mw"),
    [("A", "14:00", 100), ("A", "14:30", 0), ("B", "14:30", 20), ("C", "23:00", 100)],
)
def test_the_bipole_policy_limits_the_whole_month_and_no_other(policy, end, march_mw):
    outages = [("HVDC", "03-06 06:00", "03-06 10:00"), ("HVDC", "03-06 10:00", f"03-06 {end}")]
    built = setting([span(3), span(4)], outages=outages, share="0.5", policy=policy, limited_mw=40)
    assert [capacity_mw(built, span(3)), capacity_mw(built, span(3), "OTA BEN")] == [march_mw, min(march_mw, 50)]
    assert [capacity_mw(built, span(4)), capacity_mw(built, span(3), "HAY OTA")] == [100, 200]


def test_only_the_time_that_both_poles_are_out_is_a_bipole_outage():
    first = ("HVDC1", "03-01 00:00", "03-03 00:00")
    for second_starts, expected_mw in [("03-02 17:00", 150), ("03-02 15:00", 40)]:
        outages = [first, ("HVDC2", second_starts, "03-05 00:00")]
        built = setting([span(3), span(4)], network=TWO_POLES, outages=outages, policy="B", limited_mw=40)
        assert [capacity_mw(built, span(3)), capacity_mw(built, span(3), "OTA BEN")] == [expected_mw] * 2
        assert capacity_mw(built, span(4)) == 300


def test_a_limited_link_still_counts_in_group_limits():
    network = replace(GRID, group_limits=(GroupLimit("STABILITY", {"HVDC": 2}, 50),))
    built = setting([span(3)], network=network, outages=[("HVDC", "03-06 00:00", "03-07 00:00")], policy="B")
    assert capacity_mw(built, span(3)) == 25


def test_an_outage_that_parts_the_hubs_stops_sales_across_it_and_no_others():
    built = setting([span(3), span(4)], outages=[("NORTH", "03-06 06:00", "03-06 07:00")])
    assert [capacity_mw(built, span(3), path) for path in ("BEN OTA", "OTA HAY", "BEN HAY")] == [0, 0, 200]
    assert capacity_mw(built, span(4)) == 200
    assert "nothing more is sold across NORTH" in built.notes[0]


def test_owners_grids_are_joined_and_take_the_plans_hubs():
    north, south = (Network((branch,), contingencies={}) for branch in NETWORK.branches)
    hubs = {"NI": Hub({"OTA2201": 3, "HAY2201": 1}), "SI": Hub({"BEN2201": 1})}
    network, notes = place_hubs(merge([north, south, south]), hubs)
    assert (network.spread("NI"), len(network.branches), notes) == ({"HAY2201": 0.25, "OTA2201": 0.75}, 2, [])
    with pytest.raises(Refusal, match="The hub SI is not on the grid"):
        place_hubs(north, hubs)
    with pytest.raises(Refusal, match="differ on the branch HVDC"):
        merge([south, Network((replace(south.branches[0], limit_mw=1),))])


@pytest.mark.parametrize(
    ("cells", "start", "end"),
    [
        ("2027-03-06,2027-03-07", "03-06 00:00", "03-08 00:00"),
        ("26/03/2027 5:30 pm,27/03/2027 00:00", "03-26 17:30", "03-27 00:00"),
        ("2027-03-05T20:00Z,2027-03-06T09:00:00+10:00", "03-06 09:00", "03-06 12:00"),
        ("6 Mar 2027 06:00 NZDT,2027-03-06 23:30 NZST", "03-06 06:00", "03-07 00:30"),
    ],
)
def test_outage_times_as_people_write_them(cells, start, end):
    source = Source("outages.csv", f"Branch,Start,End\nbipole,{cells}\n".encode())
    assert read_outages(source, network=TWO_POLES) == [(pole, at(start), at(end)) for pole in ("HVDC1", "HVDC2")]


def test_the_headings_alone_say_that_no_outage_is_planned():
    assert read_outages(Source("o.csv", b"branch,start,end\n"), network=GRID) == []


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (xlsx_bytes(["branch", "start", "end"], [["HVDC", at("03-06 20:00"), at("03-07 00:00")]]), "start or its end"),
        (b"branch,start,end\nHVDC,2027-03-06 20:00,2027-03-06 24:00", "needs a time from 00:00 to 23:59"),
        (b"branch,start,end\nHVDC,2027-03-06 20:00,6 Mar 2027 11pm", "needs a time from 00:00 to 23:59"),
    ],
    ids=["midnight in Excel", "24:00", "11pm"],
)
def test_a_short_outage_never_becomes_a_whole_day(content, cause):
    with pytest.raises(BadInput, match=cause):
        read_outages(Source("outages", content), network=GRID)


def test_every_bad_outage_is_named():
    rows = ["NOWHERE,2027-03-06,2027-03-07", "NORTH,2027-03-08,2027-03-07", "NORTH,2027-03-08 25:00,soon"]
    with pytest.raises(BadInput) as caught:
        read_outages(Source("o.csv", "\n".join(["branch,start,end", *rows]).encode()), network=GRID)
    assert [(p.row, p.column) for p in caught.value.problems] == [(2, "branch"), (3, "end"), (4, "start"), (4, "end")]
