"""Taking over a market: the file in, the same values out, and the costs that it lacks."""

import csv
import io
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError, call_command

from market.errors import BadInput, Forbidden, Refusal
from market.jobs.running import run_job
from market.models import Job, Organisation
from market.queries import duties_of
from market.tables import Source
from register.models import Entry, Holding
from register.operations.costs import enter_cost
from register.operations.importing import import_register
from register.operations.settling import mark_settled
from tests.database import breaches
from tests.people import client_of
from tests.register.dates import MARCH, NOW
from tests.register.support import assign, draw_up, make_holding, perform
from tests.support import SHARED

HEADER = (
    "FTR_ID,AuctionName,DateAcquired,Status,StartDate,EndDate,Source,Sink,HedgeType,CurrentOwner,"
    "MW,Price,AcquisitionCost"
)
FILE = f"""{HEADER}
501,PRI_JAN_2026,15/01/2026,AWARDED,01/06/2027,30/06/2027,BEN,OTA,OPT,alpha,2.5,4.00,7200.00
502,,03/02/2027,ASSIGNED,01/06/2027,30/06/2027,OTA,BEN,OBL,Beta Example Energy,1.0,,
503,PRI_JAN_2026,15/01/2026,AWARDED,01/06/2027,30/06/2027,BEN,OTA,OPT,Kōwhai Example,0.0,4.00,
"""
NUMBERS = ("MW", "Price", "AcquisitionCost", "OriginalAcquisitionCost")


def load(text=FILE, actor=None):
    return import_register(actor=actor, now=NOW, source=Source("old.csv", text.encode()))


def upload(user, path, text):
    return client_of(user).post(path, {"file": SimpleUploadedFile("file.csv", text.encode())}, follow=True)


def download(path="/register/export.csv", user=None):
    return b"".join(client_of(user).get(path).streaming_content).decode()


def costs():
    return list(Holding.objects.values_list("cost_cents", flat=True))


@pytest.mark.shared
def test_the_live_register_goes_in_and_comes_out_with_the_same_values(db):
    def values(text, columns):
        rows = csv.DictReader(io.StringIO(text))
        return {
            row["FTR_ID"]: [Decimal(row[name]) if name in NUMBERS and row[name] else row[name] for name in columns]
            for row in rows
        }

    path, said = SHARED / "data/register/register_20260131.csv", io.StringIO()
    call_command("import_register", path, stdout=said)
    original, exported = path.read_text(), download()

    columns = original.partition("\n")[0].strip().split(",")
    assert exported.startswith(",".join(columns))
    assert len(expected := values(original, columns)) == 10_000
    assert values(exported, columns) == expected
    assert said.getvalue().startswith("Imported. Holdings: 10,000.")
    assert Organisation.objects.count() == 21
    assert Holding.objects.filter(cost_cents=None).count() == 200
    assert breaches() == []


def test_owners_are_found_by_code_or_name_and_otherwise_added(people):
    page = upload(people.ftr_manager, "/admin/register/import/", FILE)

    assert "Holdings: 3. New participants: Kōwhai Example." in page.text
    assert list(Holding.objects.values_list("id", "holder__code", "first_serial", "cost_cents")) == [
        (501, "ALPHA", 1, 720_000),
        (502, "BETA", 26, None),
        (503, "Kōwhai Example", 36, None),
    ]
    assert make_holding(people.alpha).pk == 504
    assert breaches() == []


def test_a_check_shows_a_mistyped_hub_and_stores_nothing(db, tmp_path):
    (path := tmp_path / "old.csv").write_bytes(FILE.replace("OTA,BEN", "OAT,BEN").encode())
    call_command("import_register", path, check=True, stdout=(said := io.StringIO()))

    assert said.getvalue().endswith("to enter: 2. Hubs that the allocation plan does not have: OAT.\n")
    assert (Holding.objects.count(), Organisation.objects.count()) == (0, 0)


def test_an_export_of_a_market_that_has_traded_can_be_imported_again(people):
    assign(people, make_holding(people.alpha, shape="peak"), mw=4, price="-1.25")
    exported = download()
    renumbered = exported.replace("\n1,", "\n11,").replace("\n2,", "\n12,")

    load(renumbered)

    assert download().splitlines()[3:] == renumbered.splitlines()[1:]


def test_every_fault_is_named_and_nothing_is_stored(people):
    make_holding(people.alpha)
    perform(mark_settled, month=MARCH, now=NOW)
    rest = "01/06/2027,30/06/2027,BEN,OTA,OPT"
    rows = [
        f"1,,,,{rest},Unheard Of,1,,1",
        f"2,,,,{rest},,1,,1",
        f"3,,,,{rest},NEW,1,,1",
        f"4,,,,{rest},GRID,1,,1",
        f"5,,,,{rest},{'x' * 41},1,,1",
        "6,,,,01/03/2027,31/03/2027,BEN,OTA,OPT,ALPHA,1,,1",
        "7,,,,01/06/2027,30/06/2027,BEN,ben,OPT,ALPHA,1,,1",
    ]
    organisations = Organisation.objects.count()

    with pytest.raises(BadInput) as refusal:
        load("\n".join([HEADER, *rows]))

    assert [(problem.row, problem.column) for problem in refusal.value.problems] == [
        (2, "FTR_ID"),
        *((row, "CurrentOwner") for row in (3, 4, 5, 6)),
        (7, "StartDate"),
        (8, "Sink"),
    ]
    assert (Holding.objects.count(), Organisation.objects.count()) == (1, organisations)


def test_a_repeated_empty_missing_or_unauthorised_import_is_refused(people, tmp_path):
    with pytest.raises(Forbidden):
        load(actor=people.clearing_manager)
    load()
    with pytest.raises(BadInput, match="every FTR_ID in it is already in the register"):
        load()
    with pytest.raises(BadInput, match=r"old\.csv: it has no holdings"):
        load(HEADER)
    with pytest.raises(CommandError, match="there is no such file"):
        call_command("import_register", tmp_path / "absent.csv")


def test_staff_complete_unknown_costs_from_the_file_that_they_download(people):
    def due():
        return [duty.title for duty in duties_of(people.ftr_manager, now=NOW) if "acquisition cost" in duty.title]

    load()
    assert due() == ["Enter the acquisition cost of imported holdings (2)"]
    header, first, second = download("/admin/register/costs/template.csv", people.ftr_manager).splitlines()
    cells = first.split(",")
    cells[header.split(",").index("AcquisitionCost")] = "-12.5"
    filled = "\n".join([header, ",".join(cells), second])

    assert "Costs entered: 1." in upload(people.ftr_manager, "/admin/register/costs/upload/", filled).text
    assert "Costs entered: 0." in upload(people.ftr_manager, "/admin/register/costs/upload/", filled).text
    client_of(people.ftr_manager).post("/admin/register/costs/503/", {"acquisition_cost": "0", "evidence": "A letter"})

    assert costs() == [720_000, -1250, 0]
    assert due() == []
    assert breaches() == []


def test_a_file_of_costs_cannot_change_a_known_one_and_is_all_or_nothing(people, tmp_path):
    load()
    (path := tmp_path / "costs.csv").write_text("ftr_id;cost\n502;1,50\n501;3\n999;4\n")
    with pytest.raises(CommandError, match=r"(?s)row 3.*already has a cost of \$7,200\.00.*row 4.*not in the register"):
        call_command("import_register", path, costs=True)
    assert costs() == [720_000, None, None]


def test_a_slip_in_an_entered_cost_can_be_mended_until_something_rests_on_it(people):
    load()
    entry = {"actor": people.ftr_manager, "now": NOW, "holding": Holding.objects.get(pk=502), "evidence": "A letter"}
    enter_cost(cost_cents=100_000, **entry)
    enter_cost(cost_cents=10_000, **entry)
    draw_up(people, entry["holding"], mw="0.5")

    with pytest.raises(Refusal, match="cannot be changed"):
        enter_cost(cost_cents=1, **entry)

    history = Entry.objects.filter(holding=502).order_by("version")
    assert list(history.values_list("cost_cents", "cost_change_cents")) == [
        (None, 0),
        (100_000, 100_000),
        (10_000, -90_000),
    ]


def test_an_upload_is_a_job_that_names_its_faults_and_imports_once(people):
    refused = upload(people.ftr_manager, "/admin/register/import/", FILE.replace("501,", f"{10**13},"))
    assert "file.csv, row 2, column FTR_ID" in refused.text
    assert not Holding.objects.exists()

    upload(people.ftr_manager, "/admin/register/import/", FILE)
    job = Job.objects.get(state="succeeded")
    Job.objects.filter(pk=job.pk).update(state="queued")  # as when its worker is lost just after the import
    run_job(job.pk)

    job.refresh_from_db()
    assert (job.state, job.starts, Holding.objects.count()) == ("succeeded", 2, 3)


@pytest.mark.parametrize("name", ["NULL", 'a "b", {c}', "back\\slash\\", "%s Kōwhai"])
def test_text_is_stored_as_it_is_written(db, name):
    load(FILE.replace("PRI_JAN_2026", '"' + name.replace('"', '""') + '"'))

    assert list(Holding.objects.values_list("auction_name", flat=True)) == [name, "", name]


def test_a_check_names_the_months_that_have_already_ended(db, tmp_path):
    (path := tmp_path / "old.csv").write_bytes(
        FILE.replace("01/06/2027,30/06/2027", "01/02/2027,28/02/2027", 1).encode()
    )
    call_command("import_register", path, check=True, stdout=(said := io.StringIO()))

    assert said.getvalue().endswith("Months that have ended, and will be due for settlement here: Feb 2027.\n")
