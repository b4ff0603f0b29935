"""Numbers as people and spreadsheets write them."""

import re
from collections.abc import Iterable
from decimal import Context, Decimal

from market.tables.sheet import quote

PLAIN = re.compile(r"[+-]?(?:[0-9]{1,40}(?:\.[0-9]{0,340})?|\.[0-9]{1,40})(?:[eE][+-]?[0-9]{1,3})?")
FLOAT_DIGITS = Context(prec=15)
LARGEST_NOISY_DIGITS = 13  # in a longer count, the 15th digit is too near its last to be taken for noise
TWO_READINGS = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
CURRENCY = re.compile(r"NZ ?\$|NZD|[$€£]", re.IGNORECASE)
SIGNS_AND_SPACES = str.maketrans("−–‐‑\xa0\u202f\u2009’", "----   '")
# For each decimal mark, a number whose digits may be grouped in threes by some other mark.
GROUPED = {
    mark: re.compile(rf"[+-]?[1-9][0-9]{{0,2}}([{other} '])[0-9]{{3}}(?:\1[0-9]{{3}})*(?:[{mark}][0-9]*)?")
    for mark, other in (".,", ",.")
}


def plain_number(text: str, *, decimal_marks: str) -> str:
    """`text` as Python writes a number. `decimal_marks` are those that the file is known to use: they settle 1,234.

    >>> [plain_number(text, decimal_marks=",") for text in ("1.234", "1,234", "−$1,234.50", "(1 000,5)")]
    ['1234', '1.234', '-1234.50', '-1000.5']
    """
    bare = _bare(text)
    if both := TWO_READINGS.fullmatch(bare):
        as_decimal, as_thousands = bare.replace(",", "."), bare.replace(both[1], "")
        if len(decimal_marks) != 1:
            raise ValueError(
                f"{quote(text)} could be {as_thousands} or {Decimal(as_decimal).normalize():f}, and the file's other "
                f"numbers do not say which: write {as_thousands} or {bare}0"
            )
        return as_decimal if both[1] == decimal_marks else as_thousands
    for mark in ".,":
        if plain := _with_decimal_mark(bare, mark):
            return plain
    if bare.lower().lstrip("+-") in ("nan", "inf", "infinity", "∞"):
        raise ValueError(f"{quote(text)} is not a finite number")
    raise ValueError(f"{quote(text)} is not a number")


def decimal_marks_in(texts: Iterable[str]) -> str:
    """The decimal marks of the numbers that can be read in only one way.

    >>> decimal_marks_in(["1.234", "2,5", "OTA.1"]), decimal_marks_in(["1,234", "7"])
    (',', '')
    """
    marks: set[str] = set()
    for text in texts:
        if ("," in text or "." in text) and not TWO_READINGS.fullmatch(bare := _bare(text)):
            marks.update(mark for mark in ".," if _with_decimal_mark(bare, mark))
    return "".join(sorted(marks))


def scale(plain: str, *, places: int) -> int | None:
    """A plain number times 10 to the power `places`, or None if that is not whole.

    >>> scale("-16.890", places=2), scale("1e3", places=1), scale("0.25", places=1)
    (-1689, 10000, None)

    What a program's binary fraction has after its 15th digit is noise, and no part of the number:

    >>> scale("2.3000000000000003", places=1), scale("40.085149999999999", places=8), scale("2.300000000001", places=1)
    (23, 4008515000, None)
    """
    whole, _, fraction = plain.partition(".")
    if len(fraction) <= places and "e" not in plain and "E" not in plain:
        return int(whole + fraction.ljust(places, "0"))
    number = Decimal(plain)
    if number.adjusted() + places < LARGEST_NOISY_DIGITS:
        number = FLOAT_DIGITS.plus(number)
    numerator, denominator = number.as_integer_ratio()
    scaled, remainder = divmod(numerator * 10**places, denominator)
    return None if remainder else scaled


def _bare(text: str) -> str:
    """Without a currency sign, and with an accountant's brackets or trailing minus as a leading minus."""
    text = CURRENCY.sub("", text.translate(SIGNS_AND_SPACES), count=1).strip()
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1].strip()
    elif text.endswith("-"):
        text = "-" + text[:-1].strip()
    return text[0] + text[1:].lstrip() if text.startswith(("+", "-")) else text


def _with_decimal_mark(bare: str, mark: str) -> str:
    """The plain number, if `bare` is a number whose decimal mark is `mark`."""
    if grouped := GROUPED[mark].fullmatch(bare):
        bare = bare.replace(grouped[1], "")
    elif ("," if mark == "." else ".") in bare:
        return ""
    plain = bare.replace(",", ".")
    return plain if PLAIN.fullmatch(plain) else ""
