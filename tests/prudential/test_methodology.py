from datetime import date

import pytest

from market.errors import Forbidden, Refusal
from plan.operations import deciding, drafting, submissions
from prudential.kind import METHODOLOGY
from prudential.methodology import Methodology, check_methodology
from prudential.models import PriceDay
from prudential.operations.daily import run_day
from tests.prudential.market import NORTH, at, clear_at


def test_a_variation_is_consulted_on_and_approved_and_sets_margins_from_its_effective_date(people):
    clear_at(4)
    with pytest.raises(Forbidden):
        drafting.start_draft(actor=people.ftr_manager, now=at(12), kind=METHODOLOGY, title="Higher margins")
    author = {"actor": people.clearing_manager}
    version = drafting.start_draft(**author, now=at(12), kind=METHODOLOGY, title="Higher margins")
    drafting.edit_terms(**author, now=at(12), version=version, changes={"margins": {"opening_rate": 0}})
    with pytest.raises(Refusal, match="no opening margin"):
        drafting.open_consultation(**author, now=at(12), version=version, closes_at=at(13))
    drafting.edit_terms(**author, now=at(12), version=version, changes={"margins": {"opening_rate": 5}})
    drafting.open_consultation(**author, now=at(12), version=version, closes_at=at(13))
    submissions.make_submission(actor=people.trader, now=at(12), version=version, text="Too high.")
    drafting.submit_for_approval(**author, now=at(13), version=version, statement="Considered.")
    deciding.approve_version(actor=people.authority, now=at(13), version=version, effective_date=date(2027, 1, 14))

    run_day(now=at(14, 18))
    struck = [(day.methodology, day.sheet.figure("margin_cents", NORTH)) for day in PriceDay.objects.all()[:2]]
    assert struck == [(version, 500), (None, 300)]


@pytest.mark.parametrize(
    ("changes", "errors"),
    [
        ({}, []),
        ({"margins": {"least_moves": 300}}, [True]),
        ({"margins": {"least_rate": 4}}, [True]),
        ({"margins": {"percentile": 90}, "cover": {"call_days": 7, "limit_days": 1}}, [False] * 3),
    ],
)
def test_terms_that_cannot_work_are_errors_and_weak_ones_are_warned_of(changes, errors):
    assert [finding.is_error for finding in check_methodology(Methodology().changed(**changes))] == errors
