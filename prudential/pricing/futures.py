"""Futures prices, and the file that they come in."""

import re
from collections.abc import Mapping
from datetime import date
from typing import NamedTuple

import numpy as np

from market.calendar import month_start
from market.money import Cents
from market.products import Shape, period_label
from market.tables import Column, Source, read_table
from market.tables.sheet import quote

LARGEST_PRICE = 100_000  # $/MWh
COLUMNS = [
    Column("date", aliases=("trade date", "trading date", "settlement date")),
    Column("hub", aliases=("location", "node")),
    Column("contract", aliases=("period", "delivery", "month", "quarter")),
    Column("price", aliases=("settlement price", "close", "$/MWh")),
    Column("shape", aliases=("commodity type", "profile"), required=False),
]
SHAPES = {"baseload": Shape.BASELOAD, "base": Shape.BASELOAD, "24HR": Shape.BASELOAD, "peak": Shape.PEAK}
PLACES = {"benmore": "BEN", "otahuhu": "OTA", "ōtāhuhu": "OTA"}  # where New Zealand's futures settle
MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
YEAR = r"(?P<year>(?:19|20|21)\d\d)"
CONTRACTS = [
    re.compile(pattern.replace("_", r"[\s\-/.]*"), re.ASCII)
    for pattern in (
        rf"{YEAR}_q(?P<quarter>[1-4])",
        r"q(?P<quarter>[1-4])_(?P<year>(?:19|20|21)?\d\d)",
        rf"{YEAR}[-/.](?P<month>\d\d?)(?:[-/.]0?1(?:[ t]00:00(?::00)?)?)?",  # a spreadsheet makes a month its first day
        rf"(?:0?1[-/.](?=\d\d?[-/.]))?(?P<month>\d\d?)[-/.]{YEAR}",
        r"(?:0?1_)?(?P<name>[a-z]{3,9})_(?P<year>(?:19|20|21)?\d\d)",
    )
]


class Contract(NamedTuple):
    hub: str
    shape: Shape
    start_date: date
    end_date: date

    def __str__(self) -> str:
        return f"{self.hub} {self.shape} {period_label(self.start_date, self.end_date)}"


class Quote(NamedTuple):
    contract: Contract
    trade_date: date
    price_cents: Cents


def parse_period(text: str) -> tuple[date, date]:
    """A month or a quarter, as its first day and the day after its last.

    >>> [period_label(*parse_period(text)) for text in ("2027-03", "Mar-27", "01/03/2027", "Q2 2027", "2027Q4")]
    ['Mar 2027', 'Mar 2027', 'Mar 2027', 'Q2 2027', 'Q4 2027']
    """
    words = " ".join(text.lower().split())
    match = next(filter(None, (pattern.fullmatch(words) for pattern in CONTRACTS)), None)
    parts = match.groupdict() if match else {}
    if name := parts.get("name"):
        month = next((at for at, month in enumerate(MONTHS, 1) if month.startswith(name)), 0)
    else:
        month = 3 * int(parts["quarter"]) - 2 if "quarter" in parts else int(parts.get("month", 0))
    if not 1 <= month <= 12:
        raise ValueError(f"{quote(text)} is not a month or a quarter: write it as 2027-03, Mar 2027 or Q1 2027")
    year = int(parts["year"])
    start_date = date(year if year > 99 else 2000 + year, month, 1)
    return start_date, month_start(start_date, 3 if "quarter" in parts else 1)


def read_futures(source: Source, *, hubs: Mapping[str, str], today: date) -> list[Quote]:
    """Read `date,hub,contract,price[,shape]`. `hubs` gives the hub that each accepted name stands for.

    >>> text = b"date,hub,contract,price\\n2026-12-18,Benmore,Q1 2027,$142.50\\n"
    >>> (quote,) = read_futures(Source("futures.csv", text), hubs={"BEN": "BEN"}, today=date(2026, 12, 21))
    >>> str(quote.contract), quote.price_cents
    ('BEN baseload Q1 2027', 14250)
    """
    spellings = {**hubs, **{place: hubs[code] for place, code in PLACES.items() if code in hubs}}
    with read_table(source, columns=COLUMNS) as table:
        rows = zip(
            table.dates("date"),
            table.choices("hub", spellings),
            table.choices("shape", SHAPES, blank=Shape.BASELOAD),
            table.parsed("contract", parse_period, placeholder=(today, today)),
            table.scaled("price", places=2, minimum=0, maximum=LARGEST_PRICE, step="cents").tolist(),
            strict=True,
        )
        quotes = [Quote(Contract(hub, shape, *period), day, cents) for day, hub, shape, period, cents in rows]
        first: dict[tuple[Contract, date], int] = {}
        for index in np.flatnonzero(table.sound).tolist():
            contract, trade_date, price_cents = quotes[index]
            earlier = first.setdefault((contract, trade_date), index)
            if trade_date > today:
                table.fault(index, f"{trade_date} is still to come", column="date")
            elif quotes[earlier].price_cents != price_cents:
                table.fault(index, f"row {table.rows[earlier]} has another price for {contract}", column="price")
    if not quotes:
        raise source.refusal("it has a header and no prices")
    return [quotes[index] for index in first.values()]
