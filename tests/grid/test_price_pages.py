from datetime import UTC, date, datetime

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from grid.models import PriceVersion
from grid.operations.prices import store_prices
from grid.prices import read_prices
from market.models import Job
from market.tables import Source
from tests.grid.support import flat_prices, price_file
from tests.people import client_of

pytestmark = pytest.mark.django_db
NOW = datetime(2026, 2, 3, tzinfo=UTC)


@pytest.fixture
def january():
    """Final to the 28th, part of the 29th, interim on the 30th, and nothing on the 31st. One price is corrected."""
    final = flat_prices({"BEN2201": 50, "OTA2201": 70}, start_date=date(2026, 1, 1), end_date=date(2026, 1, 29))
    store_prices(actor=None, now=NOW, prices=final)
    late = [price_file(day=date(2026, 1, 29)), price_file("80", nodes=["BEN2201", "OTA2201"], name="interim.csv")]
    store_prices(actor=None, now=NOW, prices=read_prices(late))
    corrected = read_prices([price_file("98", day=date(2026, 1, 1), periods=[1])])
    store_prices(actor=None, now=NOW, prices=corrected, reason="A pricing error")


def upload(user, *files):
    uploads = [SimpleUploadedFile(file.name, file.data) for file in files]
    return client_of(user).post("/admin/prices/upload/", {"files": uploads}, follow=True)


def test_the_clearing_manager_uploads_several_files(people, client):
    page = upload(people.clearing_manager, price_file(), price_file(nodes=["OTA2201"], name="ota_I.csv")).text
    assert "Price version 1: 48 final prices, 48 interim prices at 2 nodes, 30 Jan 2026." in page
    assert "ota_I.csv" in client.get("/prices/versions/1/").text


def test_one_bad_file_stops_the_upload_and_is_named(people):
    upload(people.clearing_manager, price_file(), price_file("n/a", periods=[1], name="b.csv"))
    job = Job.objects.get()
    assert (job.state, job.message) == ("refused", "b.csv, row 2, column DollarsPerMegawattHour: 'n/a' is not a number")
    assert not PriceVersion.objects.exists()


def test_the_calendar_shows_the_gaps(january, client, time_machine):
    time_machine.move_to(NOW)
    found = client.get("/api/v1/prices/coverage/").json()
    assert [day["state"] for day in found["days"]] == ["final"] * 28 + ["partial", "interim", "missing"]
    assert [tuple(gap.values()) for gap in found["gaps"]] == [
        ("interim", "2026-01-30", "BEN2201, OTA2201"),
        ("missing", "2026-01-31", "BEN2201"),
        ("missing", "2026-01-29, 2026-01-31", "OTA2201"),
    ]
    assert client.get("/prices/coverage/?nodes=ben").text.count('data-coverage="final"') == 29
    assert len(client.get("/api/v1/prices/coverage/?month=2026-02").json()["days"]) == 2


def test_the_summary_and_chart_follow_the_version(january, client):
    query = "?nodes=ben&first_date=2026-01-01&last_date=2026-01-01"
    [latest], [first] = (client.get(f"/api/v1/prices/{query}{more}").json()["nodes"] for more in ("", "&version=1"))
    assert (latest["average"], latest["highest"], first["average"]) == ("51.00", "98.00", "50.00")  # 50 + 48 ÷ 48
    [chart] = client.get("/prices/").context["charts"]
    assert [series.y[-3:] for series in chart.series] == [[50, 50, 80], [70, None, 80]]
    assert client.get("/api/v1/prices/versions/3/corrections/").json()["results"][0]["old"] == "50.00"


def test_the_download_can_be_imported_again(january, client):
    download = client.get("/prices/half-hourly/?first_date=2026-01-29&format=csv").getvalue()
    prices = read_prices([Source("download.csv", download)])
    assert (len(prices), prices.final.sum()) == (3 * 48, 48)
    assert store_prices(actor=None, now=NOW, prices=prices) is None


@pytest.mark.parametrize("prefix", ["", "/api/v1"])
@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ("first_date=2026-01-09&last_date=2026-01-08", "The last day is before the first."),
        ("first_date=1996-01-01&last_date=2026-01-08", "Choose fewer nodes or days"),
        ("version=1", "There is no price version 1"),
    ],
)
def test_a_bad_selection_says_why(client, prefix, query, cause):
    response = client.get(f"{prefix}/prices/?{query}")
    assert response.status_code == 400
    assert cause in response.text


@pytest.mark.parametrize("path", ["", "half-hourly/", "versions/"])
def test_pages_say_when_there_are_no_prices(client, path):
    assert "No prices have been imported yet." in client.get(f"/prices/{path}").text
