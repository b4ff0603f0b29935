from datetime import date

from plan import queries
from tests.plan.support import put_plan_in_force


def test_a_version_is_in_force_from_its_date_until_the_next(db):
    first = put_plan_in_force(effective_date=date(2026, 1, 1))
    second = put_plan_in_force(effective_date=date(2026, 7, 1), bipole={"policy": "C"})
    days = [date(2025, 12, 31), date(2026, 1, 1), date(2026, 6, 30), date(2026, 7, 1)]
    assert [queries.plan_in_force(day) for day in days] == [None, first, first, second]
    assert [queries.terms_on(day).bipole.policy for day in days] == ["A", "A", "A", "C"]
