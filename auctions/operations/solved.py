"""Keeping a case and its result. Packing is slow, so it is done before the operation that stores them."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from auctions.clearing.case import Case
from auctions.clearing.result import Result
from market.files import store_file
from market.money import to_cents
from market.tables import Source, zip_bytes
from market.transactions import step


@dataclass(frozen=True)
class Packed:
    case: Source
    result: Source
    figures: dict[str, Any]


def pack_case(case: Case) -> Source:
    from auctions.cases import case_files

    return Source("case.zip", zip_bytes(case_files(case)))


def pack(case: Case, result: Result) -> Packed:
    from auctions.cases import result_files

    figures = {
        "solver": f"{result.solver} {result.solver_version}",
        "bid_count": len(case.bids),
        "winning_count": sum(award.lots > 0 for award in result.awards),
        "binding_count": len(result.binding),
        "value_cents": to_cents(Decimal(str(result.awarded_value))),
        "revenue_cents": to_cents(Decimal(str(result.revenue))),
    }
    return Packed(pack_case(case), Source("result.zip", zip_bytes(result_files(result))), figures)


@step
def store_packed(packed: Packed) -> dict[str, Any]:
    """Fields for a `Solved`."""
    return {"case_file": store_file(packed.case), "result_file": store_file(packed.result)} | packed.figures
