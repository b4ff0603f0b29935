"""Uploads and runs of a few days. `test_journey` has a whole month."""

from datetime import UTC, date, datetime

import pytest

from lce import queries
from lce.calculation.day import calculate_day
from lce.formats.open_writer import schedule_files
from lce.models import DayResult, PricingFile
from lce.operations import months
from market.errors import Refusal
from market.models import Job
from tests.database import breaches
from tests.lce import cases, support
from tests.lce.cases import PERIOD_TOTAL, TWINNED_TOTAL, day_files
from tests.lce.support import calculated
from tests.people import client_of
from tests.plan.support import put_plan_in_force

JULY, NOW = date(2025, 7, 1), datetime(2025, 8, 4, tzinfo=UTC)


class Desk:
    def __init__(self, manager):
        self.manager = manager
        support.adopt_sample_patterns(manager, NOW, date(2025, 1, 1))

    def upload(self, files):
        return support.upload(self.manager, NOW, files)

    def run(self, month=JULY):
        return support.run_month(self.manager, NOW, month)

    def advise(self, run):
        return months.advise(actor=self.manager, now=NOW, run=run)


@pytest.fixture
def desk(people):
    return Desk(people.ftr_manager)


def test_a_month_with_gaps_cannot_be_advised_and_says_which(desk):
    partial = [cases.sample_schedule(day=date(2025, 7, 2), period=7, seconds=300)]
    partial += cases.sample_day(date(2025, 7, 2), without=[7])
    twice = [cases.sample_schedule(day=date(2025, 7, 3), period=9, case="again"), *cases.sample_day(date(2025, 7, 3))]
    desk.upload(day_files(JULY, without=[20, 21]) | schedule_files(partial + twice) | day_files(date(2025, 7, 4)))
    desk.upload(schedule_files([cases.sample_schedule(day=date(2025, 7, 4))], prefix="stray_"))
    with pytest.raises(Refusal) as refused:
        desk.advise(desk.run())
    for words in [
        "2025-07-01: no schedule for periods 20 to 21",
        "2025-07-02: period 7 is partial",
        "2025-07-03: period 9 is duplicated",
        "2025-07-04: stray_cases.csv, row 2: 2025-07-04 period 1 is duplicated",
        "2025-07-05 to 2025-07-31: no pricing files",
    ]:
        assert words in str(refused.value)

    for file in PricingFile.objects.filter(stored__name__startswith="stray_"):
        months.withdraw_file(actor=desk.manager, now=NOW, file=file)
    run = desk.run()
    assert (calculated(run), len(run.gaps)) == (["2025-07-04"], 4)


def test_only_changed_days_and_those_that_borrow_from_them_are_calculated_again(desk):
    june_30, july_2, july_3 = date(2025, 6, 30), date(2025, 7, 2), date(2025, 7, 3)
    desk.upload(day_files(JULY, islanded=range(49)) | day_files(july_2, islanded=[1]) | day_files(july_3))
    assert "2025-07-01: the hubs are in different islands in periods 1 to 48" in desk.run().gaps[0]
    desk.upload(day_files(june_30, without=[48]))
    assert "different islands" in desk.run().gaps[0]

    desk.upload(day_files(june_30))
    run = desk.run()
    assert (run.total_cents, calculated(run)) == (144 * PERIOD_TOTAL * 100, ["2025-07-01", "2025-07-02"])
    assert run.inputs.filter(first_date=june_30).exists()

    desk.upload(day_files(june_30, twinned=[48]))
    run = desk.run()
    assert run.total_cents == (49 * TWINNED_TOTAL + 95 * PERIOD_TOTAL) * 100
    assert calculated(run) == ["2025-07-01", "2025-07-02"]

    desk.upload(day_files(june_30, twinned=[3, 48]))  # its last matrix is the same
    assert calculated(desk.run()) == []


def test_a_table_of_several_days_is_compared_day_by_day(desk):
    for twinned in ([], [1]):
        desk.upload(schedule_files(cases.sample_day(JULY, twinned=twinned) + cases.sample_day(date(2025, 7, 2))))
        run = desk.run()
    assert (calculated(run), run.inputs.filter(kind="branches").count()) == (["2025-07-01"], 1)


def test_the_same_files_again_change_nothing(desk):
    desk.upload(day_files())
    assert desk.upload(day_files()).message == "Files for 1 Jul 2025: 0 added, 5 unchanged or empty, 0 replaced."


def test_an_upload_with_a_faulty_file_stores_nothing(desk):
    files = day_files()
    job = desk.upload(files | {"2025-07-01_branches.csv": files["2025-07-01_branches.csv"][:-30]})
    assert (job.state, PricingFile.objects.count()) == ("refused", 0)
    assert "2025-07-01_branches.csv, row 145" in job.message
    assert "no input was found" in desk.upload({"notes.txt": b"hello"}).message
    assert "damaged or cut short" in desk.upload({"july.zip": b"PK\x03\x04"}).message
    with pytest.raises(Refusal, match="no pricing files for Jul 2025"):
        desk.run()


def test_a_day_that_crashes_is_tried_again_and_counted_once(desk, monkeypatch):
    crashes = [MemoryError()]

    def crash_once(*arguments, **options):
        if crashes:
            raise crashes.pop()
        return calculate_day(*arguments, **options)

    monkeypatch.setattr("lce.tasks.days.calculate_day", crash_once)
    desk.upload(day_files())
    run = desk.run()
    assert (run.total_cents, DayResult.objects.count()) == (48 * PERIOD_TOTAL * 100, 1)
    assert Job.objects.get(parent=run.job).starts == 2


def test_the_plans_tolerance_decides_when_a_block_is_full(desk):
    schedule = cases.make_schedule(cases.sample_grid(), flows={cases.NORTH: 59.5}, prices={"OTA2201": 80})
    desk.upload(schedule_files([schedule]))
    assert desk.run().loss_blocks_cents == 0
    put_plan_in_force(lce={"full_block_tolerance_mw": 1})
    assert desk.run().loss_blocks_cents == 4760  # 59.5 MW × $80 × 0.02 ÷ 2


def test_advice_made_for_other_apps_tests_passes_the_audit(people):
    support.make_advice(people.ftr_manager, JULY, 500, 700)
    assert (queries.advised_cents(month=JULY), queries.total_cents(month=JULY), breaches()) == (500, 700, [])


def test_only_a_month_from_before_the_first_plan_can_be_advised_without_a_run(people):
    put_plan_in_force(effective_date=date(2025, 6, 15))
    june, manager = date(2025, 6, 1), client_of(people.ftr_manager)
    sent = {"amount": "3000000", "reason": "The former FTR manager."}

    page = manager.post("/admin/lce/2025-06/amount/", sent, follow=True)
    assert "Jun 2025 was determined elsewhere, so has no workings: The former FTR manager." in page.text
    assert (queries.advised_cents(month=june), queries.total_cents(month=june)) == (300_000_000, None)
    assert "$3,000,000.00" in manager.get("/admin/lce/2025-06/").text
    assert breaches() == []

    support.make_advice(people.ftr_manager, june, 500)
    assert "only a later run can replace that" in manager.post("/admin/lce/2025-06/amount/", sent).text
    assert "its amount must come from a run" in manager.post("/admin/lce/2025-07/amount/", sent).text
    assert "has not ended" in manager.post("/admin/lce/2099-01/amount/", sent).text
    assert (queries.advised_cents(month=june), queries.advised_cents(month=JULY)) == (500, None)
