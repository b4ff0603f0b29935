"""From holdings to issued documents."""

import csv
from datetime import date
from decimal import Decimal

import pytest

from grid.operations.prices import store_prices
from grid.prices import read_prices
from market.errors import Forbidden, Refusal
from market.models import AuditEntry, Notice
from market.money import to_dollars
from market.tables import Source
from register.operations.importing import import_register
from register.queries import is_settled, open_holdings
from settlement import queries
from settlement.calculation.funds import Bank
from settlement.models import Document, Entry, Line, Run
from settlement.operations import inputs, outages, runs, versions
from settlement.queries.payouts import set_aside_cents
from settlement.queries.runs import months_to_settle
from tests.database import race
from tests.grid.support import flat_prices
from tests.people import client_of, make_organisation
from tests.plan.support import put_plan_in_force
from tests.register.support import assign, make_holding
from tests.settlement.support import (
    SEPTEMBER,
    at,
    billed,
    cash,
    hold,
    pay_out,
    receive,
    set_lce,
    set_prices,
    settle,
)
from tests.support import SHARED, run_ftr

AUGUST, OCTOBER = date(2018, 8, 1), date(2018, 10, 1)


def draft(market, now=None, month=SEPTEMBER):
    return runs.draft_run(actor=market.clearing_manager, now=now or at(10, 11), month=month)


def test_only_a_month_imported_after_its_end_can_be_closed_as_settled_elsewhere(market):
    register = b"""FTR_ID,StartDate,EndDate,Source,Sink,HedgeType,CurrentOwner,MW,AcquisitionCost
        1,2018-08-01,2018-08-31,BEN,OTA,OBL,ALPHA,1.0,500
        2,2018-09-01,2018-09-30,BEN,OTA,OBL,ALPHA,1.0,500"""
    import_register(actor=None, now=at(9, 10), source=Source("old.csv", register))
    staff, desk = client_of(market.clearing_manager), "/admin/settlement/months"
    assert "Settle Sep 2018 here" in staff.post(f"{desk}/2018-09/close/", {"reason": "The old system"}).text
    staff.post(f"{desk}/2018-08/close/", {"reason": "The old system"})
    assert [holding.id for holding in open_holdings()] == [2]
    assert months_to_settle(now=at(10, 11)) == [SEPTEMBER]
    assert "Settled elsewhere" in staff.get(f"{desk}/2018-08/").text
    with pytest.raises(Refusal, match="before this market took it over"):
        draft(market, month=AUGUST)


@pytest.mark.shared
@pytest.mark.parametrize(("name", "factor"), [("register_201809", 1), ("register_201809_cheap", 0.586821)])
def test_the_imported_register_settles_to_the_cent(people, name, factor):
    register = SHARED / f"data/settlement/{name}.csv"
    import_register(actor=None, now=at(8, 1), source=Source.from_path(register))
    prices = read_prices([Source.from_path(SHARED / "data/prices/201809_Final_prices_hubs.csv")])
    store_prices(actor=None, now=at(10, 1), prices=prices)
    set_lce(people, 3_000_000)
    run = settle(people)

    lines = Line.objects.filter(kind="holding", bill__document__isnull=False)
    found = lines.values_list("ftr_id", "hedge_value_cents", "cost_cents", "net_cents", "settled_cents")
    expected = list(csv.reader(register.with_suffix(".expected.csv").read_text().splitlines()))[1:]
    assert sorted([str(row[0]), *(str(to_dollars(cents)) for cents in row[1:])] for row in found) == sorted(expected)
    assert round(run.scaling_factor, 6) == factor
    per_mw = {value.product.label: value.dollars_per_mw for value in queries.product_values(month=SEPTEMBER)}
    assert len(per_mw) == 112
    assert [per_mw[f"24HR-{label}"] for label in ("OBL-BEN->OTA", "OPT-BEN->OTA", "OPT-OTA->BEN")] == [
        Decimal("4440.285"),
        Decimal("5099.73"),
        Decimal("659.445"),
    ]


def test_holdings_are_scaled_before_they_are_netted(market):
    hold(market.alpha, 600), hold(market.alpha, -400), hold(market.beta, 400)
    set_lce(market, 900, total=100)  # capped at 100, so C = 500 and D = 1,000
    run = settle(market)
    assert (run.scaling_factor, billed(run)) == (0.5, {"ALPHA": -100, "BETA": 200})
    assert [(each.number, each.due_at) for each in Document.objects.order_by("id")] == [
        ("INV-000001", at(10, 23, 13)),
        ("PF-000001", at(10, 23, 16)),
    ]
    assert is_settled(month=SEPTEMBER)


def test_grid_owners_share_the_residual_and_the_lce_not_retained(market):
    other = make_organisation("LINES", "Other Example Lines", "grid_owner")
    hold(market.alpha, 300)
    set_lce(market, 400, total=1400)
    with pytest.raises(Refusal, match="has not advised the grid owners' proportions"):
        draft(market)
    percents = {market.grid_owner.organisation_id: Decimal(75), other.pk: Decimal(24)}
    with pytest.raises(Refusal, match="add up to 99%"):
        inputs.advise_proportions(actor=market.authority, now=at(1, 1), month=AUGUST, percents=percents)
    percents[other.pk] += 1
    inputs.advise_proportions(actor=market.authority, now=at(1, 1), month=AUGUST, percents=percents)
    assert billed(settle(market)) == {"ALPHA": 300, "GRID": 825, "LINES": 275}
    assert (cash(), cash(Bank.OPERATING)) == (400, 1000)
    assert pay_out(market) == {"ALPHA": 300, "GRID": 825}  # LINES has given no bank account
    assert list(set_aside_cents(month=SEPTEMBER).values()) == [2500, 25_000]
    with pytest.raises(Refusal, match="no approved bank account for Other Example Lines"):
        pay_out(market)


def test_a_refusal_names_everything_that_is_lacking(market):
    unknown = make_holding(market.alpha, month=OCTOBER, cost_cents=None, now=at(8, 1))
    nodes = {"BEN2201": 50, "OTA2201": 60}
    for days, final in [((1, 30), True), ((30, 31), False)]:
        prices = flat_prices(nodes, start_date=date(2018, 10, days[0]), end_date=date(2018, 10, days[1]), final=final)
        store_prices(actor=None, now=at(10, 31), prices=prices)
    with pytest.raises(Refusal) as refusal:
        draft(market, now=at(10, 31), month=OCTOBER)
    for words in (
        "Oct 2018 has not ended",
        f"acquisition cost of FTR {unknown.pk}",
        "has not advised the loss and constraint excess",
        "has not entered the total",
        "interim, not final, for 2018-10-30",
        "missing for 2018-10-31",
    ):
        assert words in str(refusal.value)


def test_a_second_person_issues_exactly_what_was_drafted(market):
    hold(market.alpha, 300)
    set_lce(market, 400)
    run = draft(market)
    assert draft(market) == run
    assert not Document.objects.exists()
    with pytest.raises(Refusal, match="someone else must issue it"):
        runs.issue_run(actor=market.clearing_manager, now=at(10, 11), run=run)
    with pytest.raises(Forbidden):
        runs.issue_run(actor=market.ftr_manager, now=at(10, 11), run=run)
    set_prices(OTA=59.99)
    with pytest.raises(Refusal, match="changed since this was drafted"):
        runs.issue_run(actor=market.second_clearing_manager, now=at(10, 11), run=run)

    issued = settle(market)
    assert billed(issued) == {"ALPHA": 292.81, "GRID": 107.19}
    for again, words in [(run, "already been discarded"), (issued, "already been issued")]:
        with pytest.raises(Refusal, match=words):
            runs.issue_run(actor=market.second_clearing_manager, now=at(10, 11), run=again)
    with pytest.raises(Refusal, match="nothing to wash up"):
        draft(market)
    assert (Document.objects.count(), cash()) == (2, 400)


def test_a_run_that_fails_midway_leaves_nothing_behind(market, monkeypatch):
    hold(market.alpha, 300), hold(market.beta, -100)
    set_lce(market, 400)
    run, models = draft(market), (Document, Entry, Notice, AuditEntry)
    before = [model.objects.count() for model in models]
    with monkeypatch.context() as patch:
        patch.setattr(versions, "mark_settled", lambda **_: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            runs.issue_run(actor=market.second_clearing_manager, now=at(10, 11), run=run)
    assert [model.objects.count() for model in models] == before
    runs.issue_run(actor=market.second_clearing_manager, now=at(10, 11), run=run)
    assert sorted(Document.objects.values_list("number", flat=True)) == ["INV-000001", "PF-000001", "PF-000002"]


def test_racing_runs_receipts_and_payouts_each_happen_once(transactional_db, market):
    hold(market.alpha, 300), hold(market.beta, -100)
    set_lce(market, 200)
    for attempt, refusals in [
        (lambda: settle(market), 1),
        (lambda: receive(market, market.beta, 100), 0),
        (lambda: pay_out(market), 1),
    ]:
        assert sum(isinstance(result, Refusal) for result in race(attempt, attempt)) == refusals
    assert (Run.objects.count(), Document.objects.count(), cash(), cash(Bank.OPERATING, None)) == (1, 2, 0, 0)


def test_both_kinds_of_assignment_difference(market, client, tmp_path):
    bought = {"mw": 1, "price": "8", "month": SEPTEMBER, "now": at(7, 1)}  # each costs $5,752 and is worth $7,190
    assign(market, make_holding(market.alpha, **bought), price="7", now=at(8, 10))
    assign(market, make_holding(market.alpha, **bought), price="9.50", now=at(8, 10))
    set_lce(market, 0, month=AUGUST)
    assert billed(settle(market, AUGUST)) == {"ALPHA": -719}
    receive(market, market.alpha, 719, at(9, 20, 12))
    with pytest.raises(Refusal, match="Nothing can be paid out for Aug 2018"):
        pay_out(market, at(9, 20), AUGUST)
    assert (cash(month=AUGUST), cash()) == (0, 719)

    set_lce(market, 1078.50)  # with the $719, half of D = 2,157 + 359.50 + 1,078.50
    run = settle(market)
    assert (run.held_cents, run.scaling_factor) == (71900, 0.5)
    assert pay_out(market) == {"ALPHA": 539.25, "BETA": 1258.25}

    public = {
        "register": "/register/export.csv",
        "assignments": "/register/assignments/?format=csv",
        "prices": "/prices/half-hourly/?nodes=BEN2201,OTA2201&first_date=2018-09-01&last_date=2018-09-30&format=csv",
    }
    for name, path in public.items():
        (tmp_path / name).write_bytes(b"".join(client.get(path)))
    files = [f"--{name}={tmp_path / name}" for name in public]
    replayed = run_ftr("settle", *files, "--month=2018-09", "--lce=1078.50", f"--out={tmp_path / 'out'}")
    assert "$1,797.50 available, $3,595.00 required, scaling factor 0.500000" in replayed.stdout, replayed.stderr


def test_a_difference_whose_own_month_was_not_settled_is_invoiced_once(market):
    assign(
        market, make_holding(market.alpha, mw=1, price="11", month=SEPTEMBER, now=at(7, 1)), price="10", now=at(8, 9)
    )
    set_lce(market, 0), set_lce(market, 0, month=AUGUST)
    assert billed(settle(market)) == {"ALPHA": -719, "BETA": 0, "GRID": 719}
    assert billed(settle(market, AUGUST, at(10, 12))) == {}


@pytest.mark.parametrize(("policy", "inter_island"), [("A", 7190), ("C", 7190 - 3 * 10)])
def test_the_bipole_adjustment(market, policy, inter_island):
    put_plan_in_force(bipole={"policy": policy})
    set_prices(HAY=50)
    make_holding(market.alpha, mw=1, price="1", month=SEPTEMBER, now=at(8, 1))
    make_holding(market.beta, mw=1, price="1", month=SEPTEMBER, now=at(8, 1), source="HAY")
    set_lce(market, 20_000)
    owner = {"actor": market.grid_owner, "now": at(9, 20)}
    outage = outages.plan_outage(**owner, start_at=at(9, 8, 5), end_at=at(9, 8, 8))
    outages.cancel_outage(**owner, outage=outages.plan_outage(**owner, start_at=at(9, 9), end_at=at(9, 10)))
    if policy == "C":
        with pytest.raises(Refusal, match="yet to record its actual times"):
            draft(market)
    outages.record_outage(**owner, outage=outage, start_at=at(9, 8, 6), end_at=at(9, 8, 18))
    paid = billed(settle(market))
    assert (paid["ALPHA"], paid["BETA"]) == (inter_island - 719, 7190 - 719)


def test_a_wash_up_invoices_the_differences_and_pays_only_what_it_collects(market):
    make_holding(market.alpha, mw=1, price="9", month=SEPTEMBER, now=at(8, 1))
    make_holding(market.beta, mw=2, price="-11", month=SEPTEMBER, now=at(8, 1), source="OTA", sink="BEN")
    set_lce(market, 3000)
    first = settle(market)
    assert pay_out(market) == {"ALPHA": 719, "BETA": 1438, "GRID": 843}

    set_prices(OTA=59.5)
    wash_up = settle(market, now=at(12, 3))
    assert (wash_up.kind, wash_up.due_at) == ("wash_up", at(12, 20, 13))
    assert billed(wash_up) == {"ALPHA": -359.5, "BETA": 719, "GRID": -359.5}
    assert billed(first) == {"ALPHA": 719, "BETA": 1438, "GRID": 843}
    receive(market, market.alpha, 359.5, at(12, 20, 12))
    assert pay_out(market, at(12, 20)) == {"BETA": 359.5}
    receive(market, market.grid_owner.organisation, 359.5, at(12, 20, 15))
    assert pay_out(market, at(12, 20, 16)) == {"BETA": 359.5}
    assert queries.current_run(month=SEPTEMBER) == wash_up


def test_lce_that_a_wash_up_takes_back_reaches_the_grid_owner_only_once_collected(market):
    hold(market.alpha, 1000)
    set_lce(market, 800)
    settle(market)
    assert pay_out(market) == {"ALPHA": 800}
    set_lce(market, 500, total=800)
    assert billed(settle(market, now=at(11, 5))) == {"ALPHA": -300, "GRID": 300}
    receive(market, market.alpha, 120, at(11, 20, 12))
    assert pay_out(market, at(11, 20)) == {"GRID": 120}
    assert (cash(), cash(Bank.OPERATING)) == (0, 0)
