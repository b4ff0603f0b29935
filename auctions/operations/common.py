from datetime import datetime

from auctions.clearing.case import Side
from auctions.models import Auction
from auctions.queries.bids import offer_reference, standing_bids
from market.errors import Refusal
from market.jobs import Run
from market.jobs.running import end_job
from market.models import Job, User
from market.notices import notify
from market.roles import Role
from market.transactions import step
from register.operations.allocation import release_offers


def require_state(auction: Auction, *states: str, because: str) -> None:
    if auction.state not in states:
        raise Refusal(f"The auction is {auction.state}, so {because}.")


def require_idle(auction: Auction) -> None:
    if auction.job and not auction.job.is_finished:
        raise Refusal(f"Wait for the job that is running, or cancel it: {auction.job}.")


def requester_of(run: Run) -> User:
    """A job stores its result in the name of whoever started it."""
    return User.objects.get(pk=run.job.requested_by_id or 0)


@step
def stop_job(auction: Auction) -> None:
    if auction.job:
        end_job(auction.job, Job.State.CANCELLED, "The auction was cancelled.")


@step
def tell(auction: Auction, *, now: datetime, kind: str, news: str, body: str = "") -> None:
    url = auction.get_absolute_url()
    notify(to=[Role.PUBLIC], now=now, kind=f"auction.{kind}", title=f"{auction} {news}", body=body, url=url)


@step
def release_all_offers(auction: Auction) -> None:
    offers = standing_bids(auction).filter(side=Side.SELL).values_list("auction", "participant", "number")
    release_offers(references=[offer_reference(*offer) for offer in offers])
