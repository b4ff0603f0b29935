"""Results, from their rows and from their stored files. The kernel loads scipy, so it is imported only when needed."""

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import TYPE_CHECKING

from django.db.models import QuerySet

from auctions.clearing.case import Case
from auctions.clearing.result import Result
from auctions.models import Auction, Clearing, Price, Solved
from auctions.queries.bids import OVERSEERS
from market.files import read_file
from market.models import User
from market.tables import Source, zip_bytes, zip_members

if TYPE_CHECKING:
    from auctions.clearing.prices import Pricing


def visible_clearing(auction: Auction, user: User | None) -> Clearing | None:
    """Everyone's once it is published. Until then it is for the FTR manager to review, and the Authority to see."""
    return auction.clearing if auction.is_published or (user and user.has_role(*OVERSEERS)) else None


def published_prices() -> QuerySet[Price]:
    return Price.objects.filter(clearing__current_for__state=Auction.State.PUBLISHED)


def case_of(solved: Solved) -> Case:
    """With participants' codes, so it is sealed. Each file is checked against its hash every time, and parsed once."""
    return _case(read_file(solved.case_file))


def result_of(solved: Solved) -> Result:
    return _result(read_file(solved.result_file))


def pricing_of(solved: Solved) -> "Pricing":
    return _pricing(read_file(solved.case_file), read_file(solved.result_file))


def bundle(case: Case, result: Result | None = None) -> bytes:
    """One zip that `ftr clear` and `ftr verify` take whole, or unpacked as the folders `case` and `result`."""
    from auctions.cases import case_files, result_files

    return _in_folders(case=case_files(case), result=result_files(result) if result else {})


def stored_bundle(solved: Solved) -> bytes:
    case, result = (zip_members(read_file(file)) for file in (solved.case_file, solved.result_file))
    return _in_folders(case={f.base_name: f.data for f in case}, result={f.base_name: f.data for f in result})


def _in_folders(**folders: Mapping[str, bytes | None]) -> bytes:
    return zip_bytes({f"{folder}/{name}": data for folder, files in folders.items() for name, data in files.items()})


@lru_cache(maxsize=4)
def _case(source: Source) -> Case:
    from auctions.cases import read_case

    return read_case([source])


@lru_cache(maxsize=4)
def _result(source: Source) -> Result:
    from auctions.cases import read_result

    return read_result([source])


@lru_cache(maxsize=4)
def _pricing(case_source: Source, result_source: Source) -> "Pricing":
    from auctions.clearing.prices import Pricing

    case = _case(case_source)
    if set(case.points) == set(case.network.hubs):
        case = replace(case, bids=(), holdings=())  # which add no traded point, and so change no price
    return Pricing(case, _result(result_source).binding)
