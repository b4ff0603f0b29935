from dataclasses import replace
from datetime import UTC, datetime

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from grid import queries
from grid.formats.csv_grid import read_network
from grid.models import Grid
from grid.network import Branch, Network
from grid.operations.grids import add_grid
from market.errors import BadInput
from market.tables import Source
from tests.grid.support import triangle
from tests.people import api_of, client_of

pytestmark = pytest.mark.django_db
NOW = datetime(2026, 2, 3, tzinfo=UTC)
BRANCHES = b"branch,from_bus,to_bus,reactance,limit_mw\n<b>1</b>,A,B,0.1,100\n=2+2,B,C,0.2,\n"


def add(network):
    return add_grid(actor=None, now=NOW, name="Triangle", network=network)


def upload(user, **files):
    files = [SimpleUploadedFile(f"{name}.csv", content) for name, content in files.items()]
    return client_of(user).post("/admin/grids/new/", {"name": "March", "files": files}, follow=True)


@pytest.mark.parametrize(("contingencies", "count"), [({"Tower": ("A-B", "C-A")}, 1), ({}, 0), (None, 3)])
def test_a_grid_loads_and_downloads_as_it_was_stored(client, contingencies, count):
    network = replace(triangle(), contingencies=contingencies)
    grid = add(network)
    assert (grid.bus_count, grid.branch_count, grid.contingency_count, grid.group_limit_count) == (3, 3, count, 1)
    assert queries.network_of(Grid.objects.get()) == network
    assert read_network([Source("a.zip", client.get(f"/grid/{grid.pk}/download/").content)]) == network


def test_a_network_that_could_not_be_loaded_is_not_stored():
    with pytest.raises(BadInput, match="the reactance is zero"):
        add(Network((Branch.rated("L", "A", "B", reactance=0),)))
    assert not Grid.objects.exists()


def test_an_upload_is_shown_to_the_public_as_text(people, client):
    upload(people.grid_owner, branches=BRANCHES, lost=b"contingency,branch\nBoth,=2+2\n", notes=b"hello")
    url = Grid.objects.get().get_absolute_url()
    page = client.get(url).text
    assert "&lt;b&gt;1&lt;/b&gt;" in page
    assert "no part of a grid (1): notes.csv" in page
    exported = client.get(f"{url}contingencies/?format=csv").getvalue()
    assert exported.endswith(b"contingency,branches\nBoth,'=2+2\n")


def test_a_bad_upload_names_the_row_and_stores_nothing(people):
    response = upload(people.ftr_manager, branches=BRANCHES, hubs=b"hub,bus,weight\nH,Z,1\n")
    assert [str(problem) for problem in response.context["problems"]] == [
        "hubs.csv, row 2, column bus: Z is not a bus in branches.csv"
    ]
    assert not Grid.objects.exists()


def test_the_api_lists_a_grids_parts():
    url = f"/api/v1/grid/{add(triangle()).pk}"
    branches = api_of(None).get(f"{url}/branches/?sort=limit_mw").json()["results"]
    assert [(row["branch"], row["limit_mw"]) for row in branches] == [("C-A", "50.0"), ("A-B", "100.0"), ("B-C", None)]
    assert api_of(None).get(f"{url}/group-limits/").json()["results"][0]["flows"] == "1 × A-B − 0.5 × C-A"
    assert [row["share"] for row in api_of(None).get(f"{url}/hubs/").json()["results"]] == ["0.75", "0.25", "1.0"]
