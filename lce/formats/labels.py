"""vSPD's labels for times and trading periods."""

import re
from datetime import date
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from market.calendar import periods_in_day
from market.tables.dates import DateOrder, parse_date

TIME = re.compile(
    r"(?P<day>.{6,40}?)[ T](?P<hour>[0-9]{1,2}):(?P<minute>[0-9]{2})(?::00)?(?: ?(?P<half>[AaPp])[Mm])?(?P<rest>.*)"
)


def day_ordinal(label: str) -> int:
    """
    >>> date.fromordinal(day_ordinal("27-FEB-2025 23:30"))
    datetime.date(2025, 2, 27)
    """
    match = TIME.fullmatch(" ".join(label.split()))
    return parse_date(match["day"] if match else label, DateOrder([], day_first=True)).toordinal()


def time_label(label: str) -> str:
    """A date and time as vSPD spells it, however a spreadsheet has saved it. It is a key into the GDX file.

    >>> time_label("27/02/2025 1:30:00 PM"), time_label("2025-02-27\N{NO-BREAK SPACE}13:30")
    ('27-FEB-2025 13:30', '27-FEB-2025 13:30')
    """
    day, match = date.fromordinal(day_ordinal(label)), TIME.fullmatch(" ".join(label.split()))
    clock = "00:00"  # a spreadsheet leaves midnight out
    if match:
        hour = int(match["hour"]) % 12 + 12 * (match["half"] in "pP") if match["half"] else int(match["hour"])
        clock = f"{hour:02}:{match['minute']}{match['rest']}"
    return f"{day:%d-%b-%Y} {clock}".upper()


def period_number(label: str) -> int:
    """The period comes from its label: the clock repeats an hour when daylight saving ends.

    >>> period_number("TP50")
    50
    """
    if not (match := re.fullmatch(r"TP([0-9]{1,2})", label, re.IGNORECASE)):
        raise ValueError(f"'{label[:40]}' is not a trading period, such as TP7")
    return int(match[1])


def is_rounded_from(saved: str, case: str) -> bool:
    """Whether a spreadsheet could have saved this 18-digit case number so. It keeps 15 digits, and may show fewer.

    >>> [is_rounded_from(saved, "251012025022255930") for saved in ("2.51012E+17", "251012025022255000", "2,52E+17")]
    [True, True, False]
    >>> is_rounded_from("251012025022255931", "251012025022255930")
    False
    """
    if not re.fullmatch(r"[0-9]{16,30}", case):
        return False
    if re.fullmatch(r"[0-9]([.,][0-9]{1,20})?[eE]\+?[0-9]{2}", saved):
        number = Decimal(saved.replace(",", "."))
        shown = min(len(number.as_tuple().digits), 15)
        return abs(number - int(case)) <= 10 ** (len(case) - shown) * (1 if shown == 15 else 0.5)
    return saved in (case[:15].ljust(len(case), "0"), str(round(int(case), 15 - len(case))), f"{float(case):.0f}")


def is_in_day(day: NDArray[np.int64], period: NDArray[np.int64]) -> NDArray[np.bool_]:
    ordinals, which = np.unique(day, return_inverse=True)
    lengths = np.array([periods_in_day(date.fromordinal(ordinal)) for ordinal in ordinals.tolist()], dtype=np.int64)
    return (period >= 1) & (period <= lengths[which])
