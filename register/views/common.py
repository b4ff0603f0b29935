"""Columns that the register's pages share. A row is a holding, or an entry that stands for one on a past day."""

from collections.abc import Callable
from operator import attrgetter
from typing import Any

from django.urls import reverse

from market.calendar import DAY
from market.money import format_dollars, format_mw
from market.products import Product, period_label
from market.web.columns import Code, Columns, Day, Dollars, Id, Instant, Integer, Label, Month, Mw, Text
from register.models import Entry
from register.models.products import PRODUCT_FIELDS, product_of

PRODUCT_NOTE = "24HR: baseload. OBL: obligation. OPT: option. Then source to sink."
COST_NOTE = "Due from the holder at settlement, net of any sale's proceeds."
_product_values = attrgetter(*PRODUCT_FIELDS)


def product_columns(through: str = "") -> Columns:
    """Of the row itself, or of its relation `through`."""
    prefix, record = (f"{through}.", attrgetter(through)) if through else ("", lambda row: row)

    def of_product(read: Callable[[Product], object]) -> Callable[[Any], object]:
        return lambda row: read(product_of(*_product_values(record(row))))

    period = of_product(lambda product: period_label(product.start_date, product.end_date))
    sort = prefix.replace(".", "__")
    return (
        Code("period", source=period, sort=f"{sort}start_date"),
        Code("product", source=of_product(attrgetter("label")), sort=f"{sort}source", note=PRODUCT_NOTE),
        Month("month", source=f"{prefix}month", on_page=False),
        Day("start_date", source=f"{prefix}start_date", on_page=False),
        Day("last_date", source=of_product(lambda product: product.end_date - DAY), on_page=False),
        *(Code(name, source=prefix + name, on_page=False) for name in ("shape", "hedge_type", "source", "sink")),
    )


def party(name: str, label: str = "") -> Columns:
    """An organisation by name, with a link to its account, and by code for programs."""
    return (
        Text(name, label, source=f"{name}.name", link=lambda row: reverse("account", args=[getattr(row, name).pk])),
        Code(f"{name}_code", source=f"{name}.code", on_page=False),
    )


def serial_numbers(*, first_serial: int, lots: int) -> str | None:
    """
    >>> serial_numbers(first_serial=101, lots=25), serial_numbers(first_serial=101, lots=1)
    ('101 to 125', '101')
    """
    return None if lots == 0 else str(first_serial) if lots == 1 else f"{first_serial} to {first_serial + lots - 1}"


def what_happened(entry: Entry) -> str:
    mw = format_mw(abs(entry.lots_change) or entry.lots)
    if assignment := entry.assignment:
        price_cents = assignment.price_cents
        price = "price not disclosed" if price_cents is None else f"at {format_dollars(price_cents)}/MWh"
        if entry.kind == Entry.Kind.PART_ASSIGNED:
            return f"{mw} assigned to {assignment.assignee} as FTR {assignment.new_holding_id}, {price}"
        origin = "" if assignment.is_whole else f" out of FTR {assignment.holding_id}"
        return f"{mw} assigned by {assignment.assignor}{origin}, {price}"
    if entry.auction_price_cents is not None:
        return f"{mw} {entry.kind} in {entry.reference} at {format_dollars(entry.auction_price_cents)}/MWh"
    if entry.kind == Entry.Kind.POSSESSION_TAKEN:
        return f"Taken from {entry.previous_owner} by the clearing manager (clause 14.58)"
    if entry.kind == Entry.Kind.COST_ENTERED:
        return f"Cost entered by the FTR manager, from {entry.reference}"
    return "Imported from an earlier register"


MW = Mw("mw", "MW", source="lots")
PRICE = Dollars("price", "Price ($/MWh)")
COST = Dollars("acquisition_cost", source="cost_cents", empty="Unknown", note=COST_NOTE)
HOLDING: Columns = (Id("ftr_id", "FTR", source="pk", link=True), *product_columns())
ACQUIRED: Columns = (
    Label("acquired_by", source=lambda row: "auction" if row.status == "AWARDED" else "assignment", sort="status"),
    Day("acquired_date", "Acquired"),
    Code("auction_name", "Auction"),
)
TOTALS: Columns = (
    Integer("holdings"),
    Mw("mw", "MW", source="total_lots", note="Summed over every product and month shown."),
    Dollars("acquisition_cost", source="total_cents"),
    Integer("unknown_costs", "Holdings of unknown cost"),
)
EVENT: Columns = (
    Instant("at", "When"),
    Label("kind", on_page=False),
    Text("event", "What happened", source=what_happened),
    *party("holder"),
    Mw("mw_change", source="lots_change", on_page=False),
    Mw("mw", "MW after", source="lots"),
    Dollars("cost_change", "Change of cost"),
    Dollars("acquisition_cost", "Cost after", source="cost_cents", empty="Unknown"),
)
