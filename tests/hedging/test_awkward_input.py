"""Awkward prices, questions and volume files give a clear message, and never NaN."""

import json
from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from grid.prices import Hub, read_prices
from hedging.calculator import FtrTerms, Futures, Participant
from hedging.report import as_json, as_text
from hedging.volumes import read_volumes
from market.errors import Refusal
from market.tables import Source
from tests.hedging.cases import ask, prices_of, profile

S = {"A": [40, 60], "B": [44, 66]}
HUBS = {"physical_hub": "B", "hedge_hub": "A"}


def test_zero_and_negative_prices_are_left_out_of_the_average_location_factor_alone():
    answer = ask({"A": [0, -10, 50, 100], "B": [5, -5, 60, 110]})
    assert (answer.average_location_factor, answer.sizing.deterministic_ratio) == approx((1.15, 170 / 140))
    assert "The price at A is zero or negative in 2 of 4 trading periods" in " ".join(answer.warnings)


@pytest.mark.parametrize(
    ("series", "question", "message"),
    [
        (S | {"A": [0, 0]}, {}, "price at A averages 0.00.*zero or negative"),
        (S | {"A": [-30, 10]}, {}, "price at A averages -10.00"),
        (S | {"A": [50.1, 50.1]}, {}, "price at A is constant"),
        (S | {"B": [0.3, 0.3]}, {"ftr": FtrTerms(**HUBS)}, "between the hubs is constant"),
        (prices_of(S, starts={"A": date(2026, 7, 1)}), {}, "do not overlap.*B run from 2026-06-08.*2026-07-01"),
        (S | {"A": [40]}, {}, "only one trading period"),
        (S, {"start_date": date(2027, 1, 1)}, "do not overlap within the dates asked for"),
        (S, {"volumes": {"X": 1}}, "no prices for the node 'X'.*A, B"),
        (S, {"volumes": {"B": 1, "b": 2}}, "B is given twice"),
        (S, {"volumes": {"B": profile([0, 0])}}, "nothing to hedge"),
        (S, {"volumes": {"B": float("nan")}}, "volume at B"),
        (S, {"ftr": FtrTerms(physical_hub="a", hedge_hub="A")}, "two different hubs"),
        (S, {"participant": Participant.INTERMEDIARY, "local_loss_factor": 1.06}, "metered load"),
    ],
)
def test_refusals(series, question, message):
    with pytest.raises(Refusal, match=message):
        ask(series, **question)


def test_futures_are_needed_at_both_ends():
    with pytest.raises(Refusal, match="each end"):
        FtrTerms(**HUBS, hedge_futures=Futures("A", 80))


def test_a_constant_physical_price_has_no_effectiveness():
    answer = ask(S | {"B": [50, 50]})
    assert answer.sizing.minvar_ratio == 0
    assert "physical price is constant" in " ".join(answer.warnings)


def test_only_the_overlap_is_used():
    answer = ask(S | {"B": [44, 66, 5000]})
    assert answer.sizing.deterministic_ratio == approx(1.1)
    assert answer.warnings[0] == "1 of 3 trading periods are left out, because they lack prices at A."


def test_final_prices_displace_interim_ones_and_conflicts_are_refused():
    rows = "date,period,node,price,status\n" + "".join(
        f"2026-06-08,{row}\n" for row in ["1,A,999,I", "1,A,40,F", "2,A,60,I", "1,B,44,F", "2,B,66,F"]
    )
    answer = ask(read_prices([Source("p.csv", rows.encode())]))
    assert answer.sizing.deterministic_ratio == approx(1.1)
    assert "interim, not final, in 1 of the 2" in answer.warnings[0]
    with pytest.raises(Refusal, match=r"p\.csv, row 7.*conflicts"):
        ask(read_prices([Source("p.csv", f"{rows}2026-06-08,2,B,67,F\n".encode())]))


def test_a_hub_may_be_a_weighted_group():
    series = {"A": [40, 60] * 24, "B": [44, 66] * 24, "C": [60, 90] * 24}
    answer = ask(series, volumes={"north": 1}, hubs={"North": Hub({"B": 3, "C": 1})})
    assert (answer.nodes[0].node, answer.sizing.deterministic_ratio) == ("North", approx(1.2))


@settings(max_examples=100, deadline=None)
@given(
    series=st.fixed_dictionaries(
        {node: st.lists(st.sampled_from([80, 0, -50, 0.01, 50, 1e6]), min_size=3, max_size=3) for node in "ABH"}
    ),
    participant=st.sampled_from(Participant),
)
def test_any_prices_give_a_refusal_or_finite_figures(series, participant):
    try:
        answer = ask(series, participant=participant, ftr=FtrTerms(physical_hub="H", hedge_hub="A", loss_factor=1.02))
    except Refusal as refusal:
        assert "nan" not in str(refusal).split()
    else:
        json.dumps(as_json(answer), allow_nan=False)
        assert "nan" not in as_text(answer).split()


@pytest.mark.parametrize(("heading", "value"), [("MW", "3"), ("Load (MWh)", "1,5"), ("kWh", "1500"), ("kW", "3000")])
def test_volumes_in_any_unit(heading, value):
    text = f"Our load\n\nDate;TP;POC;{heading}\n8 Jun 2026;2;kik;{value}\n8-Jun-26;1;KIK2201;0\n20260608;1;OTA2201;0\n"
    (exposure,) = read_volumes(Source("v.csv", text.encode("utf-16")), nodes=["KIK"])
    assert (exposure.node, exposure.volume.mw.tolist()) == ("KIK2201", [3, 0])


def test_volumes_need_not_be_in_order():
    (exposure,) = read_volumes(Source("v.csv", b"date,period,mw\n2026-06-08,2,3\n2026-06-08,1,1\n"), nodes=["B"])
    assert ask(S, volumes={"B": exposure.volume}).sizing.deterministic_mw == approx((44 + 3 * 66) / 100)


@pytest.mark.parametrize(
    ("text", "nodes", "message"),
    [
        ("date,period,volume\n2026-06-08,1,1", ["B"], "named for its unit"),
        ("date,period,mw\n", ["B"], "no volumes"),
        ("date,period,mw\n2026-06-08,1,1", [], "no node column"),
        ("date,period,mw\n2026-06-08,1,-1", ["B"], "row 2, column mw.*negative"),
        ("date,period,mw\n2018-09-30,47,1", ["B"], "row 2.*46 trading periods"),
        ("date,period,mw\n2026-06-08,1,1\n8 Jun 2026,1,2", ["B"], "row 3: row 2 has the volume"),
        ("date,period,mw\n03/04/2026,1,1", ["B"], "could have the day or the month first"),
        ("date,period,node,mw\n2026-06-08,1,C,1", ["B"], "no volumes for B, only for C"),
    ],
)
def test_bad_volume_files(text, nodes, message):
    with pytest.raises(Refusal, match=f"v.csv.*{message}"):
        read_volumes(Source("v.csv", text.encode()), nodes=nodes)


@pytest.mark.parametrize("dates", [("03/04/2026", "03/13/2026"), ("04/03/2026", "13/03/2026")])
def test_a_volume_file_says_whether_the_day_or_the_month_is_first(dates):
    text = "date,period,mw\n" + "".join(f"{day},1,1\n" for day in dates)
    (exposure,) = read_volumes(Source("load.csv", text.encode()), nodes=["B"])
    assert [str(date.fromordinal(day)) for day in exposure.volume.day] == ["2026-03-04", "2026-03-13"]
