"""The adequacy study of one month of a coming auction."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal
from functools import partial

from auctions.models import Auction, GridOffer
from auctions.queries.auctions import as_outages
from grid.queries import network_of
from hedging import models
from hedging.adequacy.study import USUAL_OUTAGE_HOURS, Scenario, Study, kind_of, kinds_on_offer
from hedging.operations.studies import Findings, clear_for_study, finish, start
from hedging.queries.studies import held_in, offer_to_study, past_months
from lce.queries.months import calculated_advice
from market.errors import Refusal
from market.formats import format_month
from market.jobs import Run
from market.models import Job, User
from market.money import Cents
from market.roles import Role
from market.transactions import operation
from plan.queries import islands_for, market_calendar
from plan.terms import Island

LEAST_MONTHS = 2  # one to replay, and one to set prices by
USUAL_PERCENTS = (25, 50, 75, 100)
USUAL_GAP_CENTS = 100_00


def require_history(months: int) -> None:
    if months < LEAST_MONTHS:
        raise Refusal(
            f"There is too little history. A study needs at least {LEAST_MONTHS} past months with advised LCE and "
            f"final prices at every hub, and there {'is one' if months else 'are none'}."
        )


@operation(Role.FTR_MANAGER)
def start_adequacy_study(
    *,
    actor: User,
    now: datetime,
    auction: Auction,
    month: date | None = None,
    percents: Sequence[Decimal | int] = USUAL_PERCENTS,
    outage_hours: int | None = None,
    gap_cents: Cents = USUAL_GAP_CENTS,
    price_percent: int = 100,
) -> Job:
    """By default of the auction's first month. Its own share is always among those studied."""
    if auction.state not in Auction.UNDECIDED:
        raise Refusal("That auction is over. A published one can be re-cleared instead.", field="auction")
    if (month := month or min(auction.shares)) not in auction.shares:
        raise Refusal(f"That auction offers {', '.join(map(format_month, auction.shares))}.", field="month")
    require_history(calculated_advice().count())
    shares = sorted({auction.shares[month], *(Decimal(percent) / 100 for percent in percents)})
    return start(
        adequacy_job,
        actor=actor,
        now=now,
        title=f"Adequacy of {format_month(month)} in {auction}",
        auction_id=auction.pk,
        offer_id=offer_to_study(auction).pk,
        month=month.isoformat(),
        shares=list(map(str, shares)),
        outage_hours=outage_hours,
        gap_cents=gap_cents,
        price_percent=price_percent,
    )


def adequacy_job(
    run: Run,
    *,
    auction_id: int,
    offer_id: int,
    month: str,
    shares: list[str],
    outage_hours: int | None,
    gap_cents: Cents,
    price_percent: int,
) -> str:
    auction, offer = Auction.objects.get(pk=auction_id), GridOffer.objects.get(pk=offer_id)
    first_date = date.fromisoformat(month)

    def work() -> Findings:
        held = held_in(first_date)
        kinds = {*kinds_on_offer(auction.terms), *(kind_of(each.product) for each in held)}
        network = network_of(offer.grid)
        if strays := {hub for kind in kinds for hub in (kind.source, kind.sink)} - set(network.hubs):
            raise Refusal(f"The hub {min(strays)} is not on the FTR grid. Build this auction's grid again.")
        history, unpriced = past_months(kinds, month=first_date)
        require_history(len(history))
        study = Study(
            month=first_date,
            network=network,
            terms=auction.terms,
            calendar=market_calendar(),
            outages=as_outages(offer.outages.all()),
            held=held,
            history=history,
            north={hub for hub, island in islands_for(first_date).items() if island is Island.NORTH},
            gap=gap_cents / 100,
            price_share=price_percent / 100,
            outage_hours=outage_hours,
        )
        scenarios: list[Scenario] = []
        for done, share in enumerate(map(Decimal, shares)):
            report = partial(_report, run, done / len(shares), share)
            clear = partial(clear_for_study, auction=auction, on_progress=report)
            scenarios += study.scenarios(share, clear=clear)
        return {
            "month": month,
            "own_share": str(auction.shares[first_date]),
            "policy": auction.terms.bipole.policy.value,
            "held_lots": sum(each.lots for each in held),
            "outage_hours": study.studied_hours if study.link else None,
            "gap_cents": gap_cents,
            "price_share": study.price_share,
            "notes": list(
                _notes(study, unpriced=unpriced, borrowed=offer.auction if offer.auction != auction else None)
            ),
            "scenarios": [
                [str(share), option, new_mw, [[past.isoformat(), *cents] for past, *cents in replays]]
                for share, option, new_mw, replays in scenarios
            ],
        }

    return finish(run, kind=models.Study.Kind.ADEQUACY, auction=auction, work=work)


def _report(run: Run, done: float, share: Decimal, _: float) -> None:
    run.progress(done, f"Selling {share:.0%} of the grid")


def _notes(study: Study, *, unpriced: Sequence[date], borrowed: Auction | None) -> Iterator[str]:
    if borrowed:
        yield f"This auction had no FTR grid yet, so that of {borrowed} was used. It may lack this month's outages."
    if unpriced:
        yield f"These months lack final prices at some hub, and are left out: {', '.join(map(format_month, unpriced))}."
    if not study.link:
        yield "The FTR grid has no HVDC link, so the bipole options make no difference and are left out."
    elif not study.planned and study.outage_hours is None:
        yield f"No bipole outage is planned for the month, so options A, B and C assume {USUAL_OUTAGE_HOURS} hours."
