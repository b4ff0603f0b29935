"""One holding, as a register file states it."""

from dataclasses import dataclass, field
from datetime import date
from enum import StrEnum

from market.money import Cents, Lots
from market.products import Product


class Status(StrEnum):
    AWARDED = "AWARDED"
    ASSIGNED = "ASSIGNED"


@dataclass(frozen=True, slots=True, kw_only=True)
class RegisterRow:
    """None is a value that the register does not state. A holding that was sold back has no lots, and still a cost."""

    ftr_id: int
    product: Product
    lots: Lots
    cost_cents: Cents | None
    original_cost_cents: Cents | None = None
    price_cents: Cents | None = None  # per MWh
    owner: str = ""
    previous_owner: str = ""
    first_owner: str = ""
    auction_name: str = ""
    allocation_plan: str = ""
    acquired_date: date | None = None
    status: Status = Status.AWARDED
    row: int | None = field(default=None, compare=False)  # where it was in its file, for messages
