"""Seeded properties of the reader: a right answer or a refusal, and never a wrong answer or a crash."""

import csv
import gzip
import io
from contextlib import suppress
from datetime import date
from decimal import Decimal

from hypothesis import given, settings
from hypothesis import strategies as st

from market.errors import BadInput
from market.tables import csv_bytes, read_table, xlsx_bytes, zip_bytes
from tests.market.tables.support import column, source, workbook

DATES = st.dates(date(1996, 1, 1), date(2060, 1, 1))
NAMES = st.text("abcXYZé09 ,;|\t\"'=+-@\n", min_size=1, max_size=8).map(str.strip).filter(bool)
ROWS = st.lists(st.tuples(NAMES, st.integers(-(10**9), 10**9), DATES), min_size=1, max_size=5)
HEADER = ["name", "cost", "day"]


def read(content):
    with read_table(source(content), columns=HEADER) as table:
        return list(zip(table.text("name"), table.scaled("cost", places=2).tolist(), table.dates("day"), strict=True))


@settings(max_examples=150)
@given(
    rows=ROWS.filter(lambda rows: not any(name.startswith("'") for name, _, _ in rows)),
    separator=st.sampled_from(",;\t|"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
    marks=st.sampled_from([("", "."), (",", "."), ("", ","), (".", ","), (" ", ",")]),
    date_format=st.sampled_from(["%Y-%m-%d", "%d %b %Y", "%d-%b-%y", "%B %d, %Y", "%Y%m%d", "%Y/%m/%d 00:00"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    case=st.sampled_from([str.lower, str.upper, str.title]),
    above=st.sampled_from([[], [[]], [["Costs, by day"], []]]),
)
def test_any_mix_of_habits_gives_the_same_rows(rows, separator, encoding, marks, date_format, quoting, case, above):
    def money(cents):
        return f"{Decimal(cents) / 100:,.2f}".translate({ord(","): marks[0], ord("."): marks[1]})

    text = io.StringIO()
    cells = [[name, money(cents), case(day.strftime(date_format))] for name, cents, day in rows]
    csv.writer(text, delimiter=separator, quoting=quoting).writerows([*above, map(case, HEADER), *cells])
    assert read(text.getvalue().encode(encoding)) == rows


@settings(max_examples=200)
@given(st.lists(DATES, min_size=1, max_size=3), st.sampled_from(["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%m-%d-%Y"]))
def test_day_and_month_are_never_swapped_silently(days, date_format):
    is_clear = any(day.day > 12 for day in days) or all(day.day == day.month for day in days)
    try:
        found = column("dates", *(day.strftime(date_format) for day in days))
    except BadInput:
        found = None
    assert found == (days if is_clear else None)


@given(ROWS)
def test_an_exported_csv_file_reads_back(rows):
    assert read(csv_bytes(HEADER, [(name, Decimal(cents) / 100, day) for name, cents, day in rows])) == rows


@settings(max_examples=15)
@given(ROWS)
def test_an_exported_workbook_reads_back(rows):
    assert read(xlsx_bytes(HEADER, [(name, Decimal(cents) / 100, day) for name, cents, day in rows])) == rows


TEXT = b'name;cost;day\n"A";1.234,5;30/01/2026\nB;2;1 Feb 2026\n'
SAMPLES = [TEXT, TEXT.decode().encode("utf-16"), gzip.compress(TEXT, mtime=0), zip_bytes({"t.csv": TEXT})]
SAMPLES.append(workbook([HEADER, ["A", 1.5, date(2026, 1, 30)]]))


@settings(max_examples=400)
@given(st.sampled_from(range(len(SAMPLES))), st.floats(0, 1), st.integers(0, 4), st.binary(max_size=4))
def test_a_damaged_file_is_read_or_refused_and_never_crashes(sample, where, cut, inserted):
    data = SAMPLES[sample]
    at = int(where * len(data))
    with suppress(BadInput):
        assert len(read(data[:at] + inserted + data[at + cut :])) <= 3
