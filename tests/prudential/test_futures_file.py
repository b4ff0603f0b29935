from datetime import date, datetime
from io import BytesIO

import pytest
from openpyxl import Workbook

from market.errors import BadInput
from market.tables import Source
from prudential.pricing.futures import read_futures

HUBS = {"BEN": "BEN", "OTA": "OTA", "BEN2201": "BEN", "OTA2201": "OTA"}
EXPECTED = [("BEN baseload Mar 2027", date(2026, 12, 18), 14250), ("OTA peak Q2 2027", date(2026, 12, 18), 120000)]


def read(data):
    source = Source("futures.csv", data if isinstance(data, bytes) else data.encode())
    return [
        (str(contract), day, cents)
        for contract, day, cents in read_futures(source, hubs=HUBS, today=date(2026, 12, 21))
    ]


@pytest.mark.parametrize(
    "text",
    [
        "date,hub,contract,price,shape\n2026-12-18,BEN,2027-03,142.5,\n2026-12-18,OTA,2027-Q2,1200,peak\n",
        "Closing prices\n\nTrade date;Location;Period;Profile;Price ($/MWh)\n18/12/2026;Benmore;Mar-27;Base;142,50\n"
        "18/12/2026;otahuhu;q2 27;PEAK;1.200,00\n".encode("utf-16"),
        "DATE\tNODE\tMONTH\tCLOSE\tSHAPE\n18 Dec 2026\tben2201\tMarch\xa02027\t$142.50\t24HR\n"
        "18 Dec 2026\tOTA2201\tQ2 2027\t$1,200.00\tPeak\n18 Dec 2026\tBEN\t03/2027\t142.5\t\n",
    ],
)
def test_files_as_people_save_them_read_alike(text):
    assert read(text) == EXPECTED


def test_a_spreadsheet_that_made_the_month_a_date():
    book, saved = Workbook(), BytesIO()
    day, march = datetime(2026, 12, 18), datetime(2027, 3, 1)  # noqa: DTZ001
    for row in (
        ["date", "hub", "contract", "price", "shape"],
        [day, "BEN", march, 142.5],
        [day, "OTA", "Q2 2027", 1200, "peak"],
    ):
        book.active.append(row)
    book.save(saved)
    assert read(saved.getvalue()) == EXPECTED


def test_every_bad_row_is_named():
    rows = [
        "2026-12-18,BEN,2027-03,140",
        "2026-12-18,BEN,Mar 2027,141",
        "2026-12-18,XYZ,2027-03,140",
        "2026-12-18,OTA,2027-13,140",
        "2026-12-22,OTA,2027-03,140",
        "2026-12-18,OTA,2027-04,-1",
        "2026-12-18,OTA,03/01/2027,140",
    ]
    with pytest.raises(BadInput) as refusal:
        read("\n".join(["date,hub,contract,price", *rows]))
    found = [(problem.row, problem.column) for problem in refusal.value.problems]
    assert found == [(3, "price"), (4, "hub"), (5, "contract"), (6, "date"), (7, "price"), (8, "contract")]


def test_a_file_with_no_prices_is_refused():
    with pytest.raises(BadInput, match="no prices"):
        read("date,hub,contract,price\n")
