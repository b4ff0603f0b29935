"""A holding as the cells of the published register."""

from datetime import date
from decimal import Decimal

from market.calendar import DAY
from market.money import Cents, to_dollars, to_mw
from register.formats.row import RegisterRow

# Shape is this project's addition: every FTR in the published register is baseload.
HEADER = (
    *("FTR_ID", "AuctionName", "DateAcquired", "Status", "StartDate", "EndDate", "Source", "Sink", "HedgeType"),
    *("CurrentOwner", "MW", "Price", "AcquisitionCost", "OriginalAcquisitionCost"),
    *("PreviousOwner", "FirstOwner", "AllocationPlan", "Shape"),
)


def register_cells(row: RegisterRow) -> tuple[object, ...]:
    """In the order of HEADER, for the writers of `market.tables`. EndDate is the FTR's last day."""
    product = row.product
    return (
        *(row.ftr_id, row.auction_name, _day(row.acquired_date), row.status.value),
        *(_day(product.start_date), _day(product.end_date - DAY), product.source, product.sink),
        *(product.hedge_type.code, row.owner, to_mw(row.lots)),
        *(_dollars(row.price_cents), _dollars(row.cost_cents), _dollars(row.original_cost_cents)),
        *(row.previous_owner, row.first_owner, row.allocation_plan, product.shape.code),
    )


def _day(day: date | None) -> str:
    return "" if day is None else f"{day.day:02}/{day.month:02}/{day.year}"


def _dollars(cents: Cents | None) -> Decimal | None:
    return None if cents is None else to_dollars(cents)
