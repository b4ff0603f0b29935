"""A whole month, from upload to advice, the public and revised advice. The steps share it to save time."""

import csv
import json
from datetime import UTC, date, datetime

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from lce import queries
from lce.formats.normal_grid import read_supplied_grid
from lce.formats.open_writer import grid_files, schedule_files
from lce.models import Advice, PatternSet, Run
from lce.operations import months, patterns
from market.errors import Forbidden, Refusal
from market.models import Notice
from market.queries import duties_of
from market.tables import zip_bytes
from tests.database import breaches, guards_off
from tests.lce import cases, support
from tests.lce.support import post
from tests.people import api_of, client_of
from tests.plan.support import put_plan_in_force

APRIL, NOW = date(2025, 4, 1), datetime(2025, 8, 4, tzinfo=UTC)
PERIODS = 1442  # one day has 50
# The HVDC's $380, and (98.2 MW × $80 − 100 MW × $60) ÷ 2 on the line.
WHOLE_RENTAL_CENTS = PERIODS * (380 + 928) * 100


def test_a_month_from_upload_to_the_public_and_on_to_revised_advice(people, command):
    run = staff_upload_and_run(people)
    staff_advise(people, run)
    the_public_drills_down(run)
    the_public_replays_it(run, command)
    staff_revise_the_advice(people)
    the_audit_finds_changed_amounts(run)


def deadlines(user):
    return [duty.due_at.isoformat() for duty in duties_of(user, now=NOW) if "excess for Apr 2025" in duty.title]


def staff_upload_and_run(people):
    manager = client_of(people.ftr_manager)
    assert "No injection patterns are adopted" in post(manager, "/admin/lce/2025-04/run/")
    file = SimpleUploadedFile("p.csv", b"pattern,BEN2201,wkm\n<b>north,80,-80\nsouth,-80,80\n")
    assert "inject nothing at these hubs" in post(manager, "/admin/lce/patterns/new/", month="2025-04", file=file)
    post(manager, f"/admin/lce/patterns/{PatternSet.objects.get().pk}/adopt/", month="2025-04")

    files = SimpleUploadedFile("april.zip", zip_bytes(support.month_files(APRIL)))
    assert "1 Apr 2025 to 30 Apr 2025: 5 added" in post(manager, "/admin/lce/files/new/", files=files)
    assert "april.zip/branches.csv" in manager.get("/admin/lce/files/").text
    assert "Overdue" in manager.get("/admin/lce/").text
    assert deadlines(people.ftr_manager) == ["2025-05-09T04:00:00+00:00"]
    assert "Schedule 14.6 gives $1,914,976.00" in post(manager, "/admin/lce/2025-04/run/")  # 1,442 × $1,328

    run = Run.objects.get()
    assert (run.hvdc_cents, run.gaps) == (PERIODS * 38_000, [])
    assert len({file.stored.sha256 for file in run.inputs.all()}) == 5
    return run


def staff_advise(people, run):
    manager, page = client_of(people.ftr_manager), run.get_absolute_url()
    paths = [
        page + rest for rest in ("", "periods.csv", "inputs/", "2025-04-10/", "2025-04-10/7/", "2025-04-10/7/lines/2/")
    ]
    assert {client.get(path).status_code for client in map(client_of, (None, people.trader)) for path in paths} == {404}
    assert queries.advised_cents(month=APRIL) is None
    with pytest.raises(Forbidden):
        months.advise(actor=people.clearing_manager, now=NOW, run=run)
    with pytest.raises(Refusal, match="Apr 2025 has not ended"):
        months.advise(actor=people.ftr_manager, now=datetime(2025, 4, 30, 11, 59, tzinfo=UTC), run=run)

    assert "advised to retain $1,914,976.00" in post(manager, f"/admin/lce/runs/{run.pk}/advise/")

    assert (queries.advised_cents(month=APRIL), queries.total_cents(month=APRIL)) == (191_497_600, WHOLE_RENTAL_CENTS)
    assert Notice.objects.filter(organisation=people.clearing_manager.organisation, title__contains="$1,914,976.00")
    assert deadlines(people.ftr_manager) == []
    assert {client_of(None).get(path).status_code for path in ["/lce/", *paths]} == {200}
    with pytest.raises(Refusal, match="already been advised"):
        months.advise(actor=people.ftr_manager, now=NOW, run=run)
    for model in ("run", "advice", "patternset", "normalgrid"):
        assert manager.get(f"/admin/records/lce/{model}/").status_code == 200


def the_public_drills_down(run):
    public, api, page = client_of(None), api_of(None), run.get_absolute_url()
    period = f"{page}2025-04-10/7/"
    absent = [f"{page}2025-03-01/", f"{page}2025-04-10/49/", f"{period}lines/3/", f"{period}constraints/0/"]
    assert {public.get(path).status_code for path in absent} == {404}

    [listed] = api.get("/api/v1/lce/").json()["results"]
    assert (listed["month"], listed["amount"]) == ("2025-04", "1914976.00")
    assert api.get(f"/api/v1{page}").json()["on_time"] is False
    assert api.get(f"/api/v1{period}").json()["total"] == "1328.00"
    line = api.get(f"/api/v1{period}lines/2/").json()
    assert (line["assigned_mw"], line["line_amount"], line["loss_amount"]) == ("80.0", "800.0", "48.0")
    assert [float(block["amount"]) for block in line["loss_blocks"]] == [48, 0]
    constraint = public.get(f"{period}constraints/1/").text
    assert all(words in constraint for words in ("Stability on 10 Apr 2025, period 7", "&lt;b&gt;north", cases.NORTH))
    rows = csv.DictReader(public.get(f"{page}constraints.csv").getvalue().decode().splitlines())
    assert [row["amount"] for row in rows] == ["100.0"] * PERIODS


def the_public_replays_it(run, command):
    public, page = client_of(None), run.get_absolute_url()
    command.write(
        {str(file).split("/")[1]: public.get(f"{page}inputs/{file.pk}/").content for file in run.inputs.all()}
    )
    command.patterns.write_bytes(public.get(f"{run.pattern_set.get_absolute_url()}patterns.csv").content)

    command.periods()

    assert (command.out / "periods.csv").read_bytes() == public.get(f"{page}periods.csv").getvalue()
    assert json.loads((command.out / "summary.json").read_text())["total"] == 1_914_976


def staff_revise_the_advice(people):
    manager = people.ftr_manager

    def advise(run, reason=""):
        return months.advise(actor=manager, now=NOW, run=run, reason=reason).amount_cents

    draft = support.run_month(manager, NOW, APRIL)
    assert (support.calculated(draft), draft.total_cents) == ([], 191_497_600)
    support.upload(manager, NOW, schedule_files(cases.sample_day(date(2025, 4, 9), twinned=[5])))
    with pytest.raises(Refusal, match="pricing files have changed"):
        advise(draft, "Corrected")

    corrected = support.run_month(manager, NOW, APRIL)
    assert support.calculated(corrected) == ["2025-04-09"]
    with pytest.raises(Refusal, match="Say why"):
        advise(corrected)
    advise(corrected, "A second circuit was in service.")
    assert queries.advised_cents(month=APRIL) == ((PERIODS - 1) * cases.PERIOD_TOTAL + cases.TWINNED_TOTAL) * 100

    put_plan_in_force(lce={"basis": "all"})
    assert advise(support.run_month(manager, NOW, APRIL), "The plan retains all of it.") == WHOLE_RENTAL_CENTS

    supplied = read_supplied_grid(support.sources(grid_files(cases.sample_grid())))
    patterns.supply_normal_grid(actor=people.system_operator, now=NOW, month=APRIL, reason="New", supplied=supplied)
    with pytest.raises(Refusal, match="out of date for Apr 2025"):
        advise(support.run_month(manager, NOW, APRIL), "Again")


def the_audit_finds_changed_amounts(run):
    assert breaches() == []
    with guards_off():
        Run.objects.filter(pk=run.pk).update(hvdc_cents=1)
        Advice.objects.filter(basis="all").update(amount_cents=1)
    assert breaches() == [
        "LCE for Apr 2025, run 1 is not the sum of its trading periods.",
        "The LCE advice for Apr 2025 is not the amount of its run.",
    ]
