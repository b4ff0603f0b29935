from dataclasses import replace

import numpy as np
import pytest

from auctions.clearing.clear import clear
from auctions.clearing.proof.faults import Check
from auctions.clearing.proof.feasibility import worst_overloads
from auctions.clearing.result import Direction, LeftOut
from auctions.clearing.validation import checked_layout
from auctions.clearing.verify import verify
from tests.auctions.clearing.five_bus import MONTHLY
from tests.auctions.clearing.naive import full_lp
from tests.auctions.clearing.samples import bid, one_line, random_case


@pytest.fixture(scope="module")
def result():
    return clear(MONTHLY, solver="highs")


def edit(table, row, **changes):
    def tamper(result):
        rows = list(getattr(result, table))
        rows[row] = rows[row]._replace(**changes)
        return replace(result, **{table: tuple(rows)})

    return tamper


@pytest.mark.parametrize(
    ("tamper", "check", "words"),
    [
        (edit("awards", 6, awarded_mw=38.3), Check.FEASIBILITY, "awarded quantities overload A-D (forward)"),
        (edit("awards", 0, optimal_mw=10.1), Check.FEASIBILITY, "E-D (forward) after the loss of E-A"),
        (edit("awards", 7, awarded_mw=0), Check.FEASIBILITY, "A-D"),
        (edit("awards", 4, optimal_mw=44), Check.OPTIMALITY, "short of the bound"),
        (edit("awards", 4, awarded_mw=45.1), Check.WITHIN_BID, "bid 5"),
        (edit("awards", 3, awarded_mw=-0.1), Check.WITHIN_BID, "bid 4"),
        (edit("awards", 6, awarded_mw=38.15), Check.WHOLE_LOTS, "bid 7"),
        (edit("awards", 4, awarded_mw=0), Check.ROUNDING, "bid 5 has room for more"),
        (edit("awards", 3, awarded_mw=0.1), Check.PRICES, "worse than its own"),
        (edit("awards", 1, clearing_price=25.52), Check.PRICES, "bid 2 clears at 25.52"),
        (edit("awards", 1, clearing_price=float("nan")), Check.NUMBERS, "bid 2"),
        (edit("awards", 1, bid="1"), Check.ROWS, "bid 2 has no award"),
        (edit("binding", 0, shadow_price=90), Check.OPTIMALITY, "short of the bound"),
        (edit("binding", 0, shadow_price=-1), Check.OPTIMALITY, "negative"),
        (edit("binding", 0, direction=Direction.REVERSE), Check.PRICES, "shadow prices give"),
        (edit("binding", 0, element="A-Z"), Check.ROWS, "is not a limit"),
        (edit("binding", 1, contingency="None"), Check.ROWS, "is not a limit"),
        (edit("binding", 0, limit_mw=160), Check.BINDING, "limit of 150.000"),
        (edit("prices", 0, price=1), Check.PRICES, "is listed at 1"),
        (lambda result: replace(result, prices=result.prices[1:]), Check.ROWS, "price list"),
        (lambda result: replace(result, binding=()), Check.OPTIMALITY, "short of the bound"),
        (lambda result: replace(result, binding=result.binding * 2), Check.ROWS, "more than once"),
        (lambda result: replace(result, left_out=(LeftOut("all", "E-A"),)), Check.ROWS, "wrongly on"),
        (lambda result: replace(result, value=result.value + 1), Check.SUMMARY, "value"),
        (lambda result: replace(result, awarded_value=0), Check.SUMMARY, "awarded_value"),
        (lambda result: replace(result, revenue=result.revenue + 5), Check.SUMMARY, "revenue"),
    ],
)
def test_tampering_is_found(result, tamper, check, words):
    assert any(fault.check == check and words in fault.message for fault in verify(MONTHLY, tamper(result)))


def test_a_result_with_only_the_required_tables_in_any_order_passes(result):
    plain = replace(result, prices=None, left_out=None, awards=result.awards[::-1], binding=result.binding[::-1])
    assert verify(MONTHLY, plain) == []


def test_favouring_one_of_two_tied_bids_is_found():
    case = one_line(bid(1, "A>B", 100, 7), bid(2, "A>B", 100, 7))
    favoured = edit("awards", 1, awarded_mw=40)(edit("awards", 0, awarded_mw=60)(clear(case, solver="highs")))
    assert [fault.check for fault in verify(case, favoured)] == [Check.TIES]


@pytest.mark.parametrize("seed", range(40))
def test_the_worst_overload_is_that_of_the_full_lp(seed):
    case = random_case(seed)
    lp = full_lp(case)
    mw = lp.asked * np.random.default_rng(seed).random(len(lp.asked))
    [found] = worst_overloads(checked_layout(case), [mw], over_mw=1e-6, tick=lambda: None)
    assert (found.mw if found else 0) == pytest.approx((lp.use @ mw - lp.room).max(), abs=1e-6)
