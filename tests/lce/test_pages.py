"""Normal grids and patterns, through their pages."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from lce.formats.open_writer import grid_files
from lce.models import PatternSet
from market.calendar import month_start, trading_date
from market.queries import duties_of
from plan.terms import Terms
from tests.lce import cases
from tests.lce.support import post
from tests.people import client_of
from tests.plan.support import put_plan_in_force


def put_hubs_in_force(*codes):
    terms = Terms().model_dump(mode="json")
    hubs, nodes = [hub for hub in terms["hubs"] if hub["code"] in codes], terms["hub_nodes"]
    put_plan_in_force(hubs=hubs, hub_nodes=[row for row in nodes if row["hub"] in codes])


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
