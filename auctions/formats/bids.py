"""Bids from a file, a typed table or JSON. All three are read by the same rules."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from auctions.clearing.case import Side
from auctions.formats.periods import find_period
from auctions.modelling.spans import Period, plain_label
from market.errors import BadInput, Problem
from market.money import Cents, Lots, to_dollars, to_mw
from market.products import HedgeType, Product, Shape
from market.tables import Column, Source, Table, limits, read_table
from market.tables.body import Cells
from market.tables.sheet import clean, quote
from plan.terms import Terms

TYPED = "bids"  # what a problem calls rows that came from no file
LONGEST_REFERENCE = 60
LARGEST_FILE_MB = 20
TEMPLATE = ("side", "type", "source", "sink", "period", "shape", "mw", "price", "reference")
COLUMNS = (
    Column("side", aliases=("buy/sell", "direction")),
    Column("type", aliases=("hedge_type", "ftr_type")),
    Column("source", aliases=("from", "source_hub")),
    Column("sink", aliases=("to", "sink_hub")),
    Column("period", aliases=("term", "month", "ftr_period")),
    Column("shape", aliases=("profile", "load_shape", "peak/base", "base/peak"), required=False),
    Column("mw", aliases=("quantity", "volume")),
    Column("price", aliases=("$/MWh", "bid_price")),
    Column("reference", aliases=("your_reference", "ref", "bid"), required=False),
    Column("amends", required=False),
)
SIDES = {"buy": Side.BUY, "sell": Side.SELL, "bid": Side.BUY, "offer": Side.SELL}
TYPES = {kind.value: kind for kind in HedgeType} | {kind.code: kind for kind in HedgeType}
SHAPES = {shape.value: shape for shape in Shape} | {"24HR": Shape.BASELOAD, "base": Shape.BASELOAD}


class Order(NamedTuple):
    """What a bid says. A strip's product spans its months."""

    side: Side
    product: Product
    lots: Lots
    price_cents: Cents
    reference: str = ""

    @property
    def cells(self) -> dict[str, object]:
        """As a row of the template."""
        product = self.product
        period = plain_label(Period(product.start_date, product.end_date))
        names = self.side, product.hedge_type, product.source, product.sink, period, product.shape
        values = (*map(str, names), to_mw(self.lots), to_dollars(self.price_cents), self.reference)
        return dict(zip(TEMPLATE, values, strict=True))


class Draft(NamedTuple):
    """An order that is not yet stored. With `amends`, it takes the place of the standing bid of that number."""

    order: Order
    amends: int | None = None
    row: int | None = None


@dataclass(frozen=True)
class Sheet:
    """The rows that could be read, and the faults of the rest, so that one answer can list every bad row."""

    drafts: Sequence[Draft] = ()
    problems: Sequence[Problem] = ()
    name: str = TYPED
    headings: Mapping[str, str] = field(default_factory=dict)
    lists_standing: bool = False  # it is a download of standing bids, sent back

    @classmethod
    def of(cls, orders: Iterable[Order]) -> "Sheet":
        return cls([Draft(order, row=row) for row, order in enumerate(orders, 1)])

    def problem(self, draft: Draft, column: str, cause: str) -> Problem:
        return Problem(self.name, cause, row=draft.row, column=self.headings.get(column, column))


def read_bids(source: Source, *, periods: Sequence[Period], terms: Terms) -> Sheet:
    table = _table(source, COLUMNS, terms=terms)
    if len(table) > (most := terms.auction_rules.most_bids):
        raise source.refusal(f"it has {len(table):,} bids, and a participant may have at most {most:,} in an auction")
    is_download = {"number", "outcome"} <= set(table.others) and not table.has("amends")
    return replace(_sheet(table, periods=periods, terms=terms), lists_standing=is_download)


def read_rows(rows: Sequence[Mapping[str, object]], *, periods: Sequence[Period], terms: Terms) -> Sheet:
    """Rows count from 1."""
    cells = {}
    for column in COLUMNS:
        codes: dict[str, int] = {}
        indexes = [codes.setdefault(clean(str(row.get(column.name, ""))), len(codes)) for row in rows]
        cells[column.name] = Cells(list(codes), np.array(indexes, np.int32))
    table = Table(
        name=TYPED,
        rows=np.arange(1, len(rows) + 1),
        cells=cells,
        headings={name: name for name in cells},
        others=(),
        titles=[],
        separator=",",
        day_first=True,
        problems=(),
    )
    return _sheet(table, periods=periods, terms=terms)


def read_lodged_bids(
    source: Source, *, periods: Sequence[Period], terms: Terms, participants: Mapping[str, int]
) -> dict[int, Sheet]:
    """A file with a `participant` column, as a sheet for each. The first sheet carries the faults of the whole file."""
    table = _table(source, [Column("participant", aliases=("bidder",)), *COLUMNS], terms=terms)
    by_spelling = {spelling.casefold(): participant for spelling, participant in participants.items()}

    def find(text: str) -> int:
        if text.casefold() not in by_spelling:
            raise ValueError(f"{quote(text)} is not the code or name of a participant")
        return by_spelling[text.casefold()]

    owners = dict(zip(table.rows.tolist(), table.parsed("participant", find), strict=True))
    table.faults(
        ~table.is_blank("amends"), "lodged bids replace all of a participant's, and amend none", column="amends"
    )
    whole = _sheet(table, periods=periods, terms=terms)
    if not whole.drafts:
        raise BadInput(whole.problems) if whole.problems else source.refusal("it has no bids")
    drafts: dict[int, list[Draft]] = {}
    for draft in whole.drafts:
        drafts.setdefault(owners[draft.row], []).append(draft)
    return {
        participant: Sheet(own, () if at else whole.problems, whole.name, whole.headings)
        for at, (participant, own) in enumerate(drafts.items())
    }


def _table(source: Source, columns: Sequence[Column], *, terms: Terms) -> Table:
    if len(source.data) > LARGEST_FILE_MB * limits.MEGABYTE:
        raise source.refusal(f"a file of bids is at most {LARGEST_FILE_MB} MB")
    table = read_table(source, columns=columns)
    if len(terms.products.shapes) > 1 and not table.has("shape") and (others := [*filter(None, table.others)]):
        raise source.refusal(
            f"the header has no column for shape, so every bid would be baseload, and {quote(others[0])} would be "
            "ignored. Add the column shape, or remove those that the template lacks"
        )
    return table


def _sheet(table: Table, *, periods: Sequence[Period], terms: Terms) -> Sheet:
    """A row with no MW, price or bid to amend is a spare line of the table or the template, and is skipped."""
    hubs = [hub.code for hub in terms.hubs]
    columns = zip(
        table.choices("side", SIDES),
        table.parsed("period", lambda text: find_period(text, periods), placeholder=periods[0]),
        table.choices("shape", SHAPES, blank=Shape.BASELOAD),
        table.choices("type", TYPES),
        table.choices("source", hubs),
        table.choices("sink", hubs),
        table.scaled("mw", places=1, step="0.1 MW lots").tolist(),
        table.scaled("price", places=2, step="cents").tolist(),
        table.parsed("reference", _reference, blank="", placeholder=""),
        table.integers("amends", blank=0, minimum=1).tolist(),
        table.rows.tolist(),
        table.sound.tolist(),
        strict=True,
    )
    drafts = [
        Draft(Order(side, Product(start, end, shape, kind, source, sink), lots, cents, reference), amends or None, row)
        for side, (start, end), shape, kind, source, sink, lots, cents, reference, amends, row, is_sound in columns
        if is_sound
    ]
    spare = set(table.rows[table.is_blank("mw") & table.is_blank("price") & table.is_blank("amends")].tolist())
    # A row that was pasted into one cell looks spare too, so what a spare row does say must be sound. Its period is
    # let off, for last month's template.
    filled = {
        (row, table.headings[column])
        for column in table.headings.keys() - {"period"}
        for row in spare.intersection(table.rows[~table.is_blank(column)].tolist() if spare else ())
    }
    problems = [p for p in table.problems if p.row not in spare or (p.row, p.column) in filled]
    return Sheet(drafts, problems, table.name, table.headings)


def _reference(text: str) -> str:
    text = " ".join(text.split())  # pasted text brings other kinds of space
    if len(text) > LONGEST_REFERENCE or not text.isprintable():
        raise ValueError(f"a reference is at most {LONGEST_REFERENCE} characters, none of them invisible")
    return text
