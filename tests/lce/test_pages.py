"""The journeys of the system operator, the FTR manager and the public."""

import csv
import json
from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from lce.formats.open_writer import grid_files
from lce.models import PatternSet, Run
from market.calendar import month_start, trading_date
from market.queries import duties_of
from market.tables import zip_bytes
from plan.terms import Terms
from tests.lce import cases, support
from tests.people import api_of, client_of
from tests.plan.support import put_plan_in_force

FEBRUARY = date(2025, 2, 1)


def put_hubs_in_force(*codes):
    terms = Terms().model_dump(mode="json")
    hubs, nodes = [hub for hub in terms["hubs"] if hub["code"] in codes], terms["hub_nodes"]
    put_plan_in_force(hubs=hubs, hub_nodes=[row for row in nodes if row["hub"] in codes])


def post(client, path, **data):
    return client.post(path, data, follow=True).content.decode()


def supply(people, grid, month="2025-02"):
    files = [SimpleUploadedFile(name, content) for name, content in grid_files(grid).items()]
    return post(client_of(people.system_operator), "/admin/lce/grids/new/", files=files, month=month, reason="New")


def duty_titles(user):
    return " ".join(duty.title for duty in duties_of(user, now=timezone.now()))


def test_patterns_are_computed_adopted_and_go_out_of_date(people):
    put_hubs_in_force("BEN", "WKM")
    manager, public = client_of(people.ftr_manager), client_of(None)
    compute = {"month": "2025-02", "tolerance_percent": 2}
    assert "no normal grid for Feb 2025" in post(manager, "/admin/lce/patterns/compute/", **compute)
    assert "Supply the normal grid" in duty_titles(people.system_operator)
    assert "Normal grid, version 1" in supply(people, cases.sample_grid())
    assert "has 2 patterns" in post(manager, "/admin/lce/patterns/compute/", **compute)

    found = PatternSet.objects.get()
    page = found.get_absolute_url()
    assert public.get(page).status_code == 404
    assert "Adopt injection patterns" in duty_titles(people.ftr_manager)
    assert "applies from Feb 2025" in post(manager, f"/admin/lce/patterns/{found.pk}/adopt/", month="2025-02")
    assert "Adopt injection patterns" not in duty_titles(people.ftr_manager)
    # 100 MW fills the line, and loses 1.8 MW on it. The HVDC loses 4%, and runs only north.
    assert public.get(f"{page}unbalanced.csv").content == b"pattern,WKM,BEN\n1,-98.2,104.167\n2,0.0,0.0\n"
    assert public.get(f"{page}patterns.csv").content == b"pattern,WKM,BEN\n1,-100.0,100.0\n2,0.0,0.0\n"
    assert "every pattern meets the clause" in public.get(page).content.decode()

    supply(people, cases.sample_grid())
    assert "out of date" not in public.get(page).content.decode()
    supply(people, cases.sample_grid(twinned=True), month=f"{month_start(trading_date(timezone.now())):%Y-%m}")
    assert "not made for version 3 of the normal grid" in public.get(page).content.decode()
    assert "Adopt injection patterns" in duty_titles(people.ftr_manager)
    assert "out of date" not in manager.get("/admin/lce/2025-02/").content.decode()
    put_hubs_in_force("BEN", "OTA")
    assert "hubs have changed" in manager.get("/admin/lce/2025-02/").content.decode()
    assert "hubs have changed" in post(manager, f"/admin/lce/patterns/{found.pk}/adopt/", month="2025-03")


def test_an_uploaded_set_is_checked_line_by_line(people):
    def upload(unbalanced):
        files = {"file": b"pattern,BEN,WKM\nnorth,90,-90\n", "unbalanced": unbalanced}
        files = {name: SimpleUploadedFile(f"{name}.csv", content) for name, content in files.items()}
        return post(client_of(people.ftr_manager), "/admin/lce/patterns/new/", month="2025-02", **files)

    supply(people, cases.sample_grid())
    assert "pattern north is not in both" in upload(b"pattern,BEN,WKM\nsouth,100,-94\n")
    assert "it needs the same hubs" in upload(b"pattern,BEN,OTA\nnorth,100,-94\n")

    assert "not simultaneously feasible" not in upload(b"pattern,WKM2201,BEN\nnorth,-94,100\n")

    # The HVDC delivers 96 MW, and the line loses 60 × 0.01 + 36 × 0.03 of it.
    shortfalls = {each["line"]: each["shortfall_mw"] for each in PatternSet.objects.get().checks.shortfalls}
    assert shortfalls == {cases.NORTH: 6, cases.SPUR: 4.32}


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"pattern,BEN,XYZ\n1,5,-5\n", "Column XYZ is an unknown hub"),
        (b"pattern,BEN,BEN2201\n1,5,-5\n", "Two columns are the hub BEN"),
        (b"pattern,BEN,WKM\n1,5,-4\n", "pattern 1 is unbalanced"),
    ],
)
def test_faulty_patterns_are_refused(people, content, words):
    file = SimpleUploadedFile("p.csv", content)
    assert words in post(client_of(people.ftr_manager), "/admin/lce/patterns/new/", month="2025-02", file=file)
    assert not PatternSet.objects.exists()


def test_a_month_from_upload_to_the_public_and_back_through_the_command(people, command):
    manager, public, api = client_of(people.ftr_manager), client_of(None), api_of(None)
    assert "No injection patterns are adopted" in post(manager, "/admin/lce/2025-02/run/")
    file = SimpleUploadedFile("p.csv", b"pattern,BEN2201,wkm\n<b>north,80,-80\nsouth,-80,80\n")
    assert "inject nothing at these hubs" in post(manager, "/admin/lce/patterns/new/", month="2025-02", file=file)
    patterns = PatternSet.objects.get()
    post(manager, f"/admin/lce/patterns/{patterns.pk}/adopt/", month="2025-02")
    files = SimpleUploadedFile("february.zip", zip_bytes(support.month_files(FEBRUARY)))
    assert "1 Feb 2025 to 28 Feb 2025: 5 added" in post(manager, "/admin/lce/files/new/", files=files)
    assert "february.zip/branches.csv" in manager.get("/admin/lce/files/").content.decode()
    assert "Overdue" in manager.get("/admin/lce/").content.decode()
    assert "Schedule 14.6 gives $1,784,832.00" in post(manager, "/admin/lce/2025-02/run/")  # 1,344 × $1,328

    run = Run.objects.get()
    page = run.get_absolute_url()
    period = f"{page}2025-02-10/7/"
    paths = [page, f"{page}periods.csv", f"{page}inputs/", f"{page}2025-02-10/", period, f"{period}lines/2/"]
    assert {client_of(user).get(path).status_code for path in paths for user in (None, people.trader)} == {404}
    assert "advised to retain $1,784,832.00" in post(manager, f"/admin/lce/runs/{run.pk}/advise/")
    assert {public.get(path).status_code for path in ["/lce/", *paths]} == {200}
    absent = [f"{page}2025-03-01/", f"{page}2025-02-10/49/", f"{period}lines/3/", f"{period}constraints/0/"]
    assert {public.get(path).status_code for path in absent} == {404}

    assert [(row["month"], row["amount"]) for row in api.get("/api/v1/lce/").json()["results"]] == [
        ("2025-02", "1784832.00")
    ]
    assert api.get(f"/api/v1{page}").json()["on_time"] is False
    assert api.get(f"/api/v1{period}").json()["total"] == "1328.00"
    line = api.get(f"/api/v1{period}lines/2/").json()
    assert (line["assigned_mw"], line["line_amount"], line["loss_amount"]) == ("80.0", "800.0", "48.0")
    assert [float(block["amount"]) for block in line["loss_blocks"]] == [48, 0]
    constraint = public.get(f"{period}constraints/1/").content.decode()
    assert all(words in constraint for words in ("Stability on 10 Feb 2025, period 7", "&lt;b&gt;north", cases.NORTH))
    rows = csv.DictReader(public.get(f"{page}constraints.csv").getvalue().decode().splitlines())
    assert [row["amount"] for row in rows] == ["100.0"] * 1344

    command.write(
        {str(file).split("/")[1]: public.get(f"{page}inputs/{file.pk}/").content for file in run.inputs.all()}
    )
    command.patterns.write_bytes(public.get(f"{patterns.get_absolute_url()}patterns.csv").content)
    command.periods()
    assert (command.out / "periods.csv").read_bytes() == public.get(f"{page}periods.csv").getvalue()
    assert json.loads((command.out / "summary.json").read_text())["total"] == 1_784_832
    for model in ("run", "advice", "patternset", "normalgrid"):
        assert manager.get(f"/admin/records/lce/{model}/").status_code == 200
