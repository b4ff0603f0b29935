from datetime import date

import pytest

from tests.market.tables.support import column, refusal


@pytest.mark.parametrize(
    "text",
    ["-1234.5", "-1,234.50", "-1.234,50", "-1 234,5", "−1234.5", "(1,234.50)", "-$1,234.50", "1234.5-", "-1.2345E3"],
)
def test_spellings_of_a_number(text):
    assert column("scaled", text, places=2) == [-123450]


@pytest.mark.parametrize(
    ("cells", "separator", "expected"),
    [
        (["1,234", "2.5"], ",", [1234, 2.5]),
        (["1,234", "2,5"], ";", [1.234, 2.5]),
        (["1.234", "2,5"], ";", [1234, 2.5]),
        (["1.234", "2.5"], ";", [1.234, 2.5]),
        (["1.234", "2"], ",", [1.234, 2]),
        (["0,125", "2"], ";", [0.125, 2]),
    ],
)
def test_the_other_numbers_settle_a_mark_before_three_digits(cells, separator, expected):
    assert column("floats", *cells, separator=separator) == expected


@pytest.mark.parametrize(("text", "separator"), [("1,234", ","), ("1,234", ";"), ("1.234", ";")])
def test_a_number_with_two_readings_is_refused(text, separator):
    assert "could be 1234 or 1.234" in refusal(column, "floats", text, "2", separator=separator)


@pytest.mark.parametrize(
    "text", ["nan", "-inf", "1e999", "1_000", "12,34,5", "1.2.3", "5%", "--5", "(-5)", "0x10", "$"]
)
@pytest.mark.parametrize(("kind", "options"), [("floats", {}), ("decimals", {}), ("scaled", {"places": 2})])
def test_what_is_not_a_finite_number_is_refused(text, kind, options):
    assert refusal(column, kind, text, **options).startswith(f"t.csv, row 2, column x: '{text}' is ")


def test_scaled_numbers_are_exact_and_never_rounded():
    assert column("scaled", "0.29", "1.10000", "9999999999999.99", places=2) == [29, 110, 999999999999999]
    assert "not a whole number of 0.1 MW lots" in refusal(column, "scaled", "0.15", places=1, step="0.1 MW lots")


def test_bounds_are_inclusive():
    assert column("integers", "0", "10", minimum=0, maximum=10) == [0, 10]
    message = refusal(column, "integers", "-1", "11", minimum=0, maximum=10)
    assert "'-1' is negative" in message
    assert "'11' is above the limit of 10" in message


def test_choices_ignore_case():
    assert column("choices", "BUY", "Sell", choices=["buy", "sell"]) == ["buy", "sell"]
    assert "'hold' is not one of: buy, sell" in refusal(column, "choices", "hold", choices=["buy", "sell"])


@pytest.mark.parametrize(
    "text",
    [
        *("2026-03-04", "2026/3/4", "2026.03.04", "20260304", "2026-03-04 00:00:00", "2026-03-04T23:30:00+13:00"),
        *("4 Mar 2026", "04-MAR-26", "4th March 2026", "March 4, 2026", "Wednesday, 4 March 2026", "04MAR2026"),
        *("2026-03-03T11:00:00Z", "2026-03-03 01:00 PM UTC", "2026-03-03T18:00-05:00", "2026-03-04 12:00 am"),
    ],
)
def test_spellings_of_a_date(text):
    assert column("dates", text) == [date(2026, 3, 4)]


def test_another_date_in_the_file_says_which_part_is_the_day():
    assert column("dates", "04/03/2026", "13/03/2026")[0] == date(2026, 3, 4)
    assert column("dates", "04/03/2026", "03/13/2026")[0] == date(2026, 4, 3)


@pytest.mark.parametrize("spelling", ["{day:02}/09/18", "{day}/09/18", "9/{day}/18", "09-{day:02}-18"])
def test_a_month_of_dates_shows_where_a_short_year_is(spelling):
    days = range(1, 31)
    assert column("dates", *(spelling.format(day=day) for day in days)) == [date(2018, 9, day) for day in days]


@pytest.mark.parametrize(
    ("cells", "day_first", "cause"),
    [
        (["04/03/2026"], False, "could have the day or the month first"),
        (["13/03/2026", "03/13/2026"], False, "has both day-first (13/03/2026) and month-first (03/13/2026)"),
        (["04/03/2026", "03/13/2026"], True, "has the month first, but this kind of file has the day first"),
        (["13/03/26"], False, "does not say which part is the year"),
        ([f"18/09/{day:02}" for day in range(1, 31)], False, "does not say which part is the year"),
        (["46085"], False, "looks like a spreadsheet's day number"),
        (["31/04/2026"], True, "is not a day in the calendar"),
        (["0026-01-01"], False, "is not between the years"),
    ],
)
def test_a_doubtful_date_is_refused(cells, day_first, cause):
    assert cause in refusal(column, "dates", *cells, day_first=day_first)
