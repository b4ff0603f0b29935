import csv
import io
from datetime import date
from decimal import Decimal

import pytest

from market.errors import BadInput
from market.products import Shape
from market.tables import Source, csv_bytes, xlsx_bytes
from register.formats import HEADER, read_register, register_cells
from tests.support import SHARED

COLUMNS = "FTR_ID,StartDate,EndDate,Source,Sink,HedgeType,MW,AcquisitionCost"
GOOD = "7,01/09/2018,30/09/2018,BEN,OTA,OPT,2.5,900.10"


def read(*rows, columns=COLUMNS, month=None):
    return read_register(Source("register.csv", "\n".join([columns, *rows]).encode()), month=month)


@pytest.mark.shared
def test_the_live_register_comes_out_with_the_values_that_went_in():
    path = SHARED / "data/register/register_20260131.csv"
    written = csv_bytes(HEADER, map(register_cells, read_register(Source.from_path(path))))

    def values(text):
        numeric = ("MW", "Price", "AcquisitionCost", "OriginalAcquisitionCost")
        rows = csv.DictReader(io.StringIO(text))
        return [[Decimal(row[n]) if n in numeric and row[n] else row[n] for n in HEADER[:14]] for row in rows]

    assert len(values(written.decode())) == 10_000
    assert values(written.decode()) == values(path.read_text())


@pytest.mark.parametrize("write", [csv_bytes, xlsx_bytes])
def test_every_column_survives_writing_and_reading(write):
    rows = read(
        "8,02/03/2026,08/03/2026,ben,OTA,obligation,0.0,,peak,-1.5,=A,B,C,2025,ASSIGNED,04/05/2025",
        columns=f"{COLUMNS},Shape,Price,CurrentOwner,PreviousOwner,FirstOwner,AllocationPlan,Status,DateAcquired",
    )
    [row] = rows
    assert (row.product.shape, row.product.source, row.product.end_date) == (Shape.PEAK, "BEN", date(2026, 3, 9))
    assert (row.cost_cents, row.price_cents, row.acquired_date) == (None, -150, date(2025, 5, 4))
    assert read_register(Source("again", write(HEADER, map(register_cells, rows)))) == rows


def test_a_month_first_copy_reads_the_same():
    assert read("7,9/1/2018,9/30/2018,BEN,OTA,OPT,2.5,900.1") == read(GOOD)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("7.0,01/09/2018,30/09/2018,BEN,OTA,OPT,1,1", "FTR_ID: 7 is a duplicate of row 2"),
        ("8,01/09/2018,30/08/2018,BEN,OTA,OPT,1,1", "EndDate: it is before the start date"),
        ("8,01/07/2018,30/09/2018,BEN,OTA,OPT,1,1", "EndDate: it is not in the month of the start date"),
        ("8,soon,30/09/2018,BEN,OTA,OPT,1,1", "StartDate: 'soon' is not a date"),
        ("8,01/09/2018,30/09/2018,BEN,OTA,SWAP,1,1", "HedgeType: 'SWAP' is not one of"),
        ("8,01/09/2018,30/09/2018,BEN,OTA,OPT,0.25,1", "MW: '0.25' is not a whole number of 0.1 MW lots"),
        ("8,01/09/2018,30/09/2018,BEN,OTA,OPT,-1,1", "MW: '-1' is negative"),
    ],
)
def test_a_bad_row_is_named(row, cause):
    with pytest.raises(BadInput, match=f"register.csv, row 3, column {cause}"):
        read(GOOD, row, month=date(2018, 9, 1))


def test_other_months_are_ignored_with_their_faults():
    other = "7,01/10/2018,31/10/2018,BEN,OTA,SWAP,lots,"
    assert read(*[other] * 2000, GOOD, month=date(2018, 9, 1)) == read(GOOD)
    with pytest.raises(BadInput, match="row 2"):
        read(other, GOOD)
