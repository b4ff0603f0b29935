"""Clearing a published auction's bids again, with other shares or outages. No award, price or holding changes."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import datetime
from decimal import Decimal
from heapq import nlargest
from operator import attrgetter
from typing import Any

from auctions.clearing.case import Case, Side
from auctions.clearing.result import Result
from auctions.modelling.outages import Outage
from auctions.models import Auction
from auctions.queries.auctions import as_outages
from auctions.queries.results import case_of, result_of
from hedging.models import Study
from hedging.operations.studies import Findings, clear_for_study, finish, start
from hedging.queries.studies import offer_to_study, varied_setting
from market.errors import Refusal
from market.formats import format_month
from market.jobs import Run
from market.models import Job, User
from market.money import LOTS_PER_MW, to_cents
from market.roles import Role
from market.transactions import operation
from plan.terms.policies import BipolePolicy

LIMITS_KEPT = 10


@operation(Role.FTR_MANAGER)
def start_reclearing(
    *,
    actor: User,
    now: datetime,
    auction: Auction,
    percent: Decimal | None = None,
    outages: Sequence[Outage] = (),
    without_planned: bool = False,
    policy: str = "",
) -> Job:
    """`percent` is the capacity share of every month. `outages` are added to the planned ones."""
    if not auction.is_published:
        raise Refusal("Only a published auction can be re-cleared.", field="auction")
    return start(
        reclearing_job,
        actor=actor,
        now=now,
        title=f"Re-clearing of {auction}",
        auction_id=auction.pk,
        share=None if percent is None else str(percent / 100),
        outages=[[branch, starts_at.isoformat(), ends_at.isoformat()] for branch, starts_at, ends_at in outages],
        without_planned=without_planned,
        policy=policy,
    )


def reclearing_job(
    run: Run, *, auction_id: int, share: str | None, outages: list[list[str]], without_planned: bool, policy: str
) -> str:
    auction = Auction.objects.get(pk=auction_id)

    def work() -> Findings:
        if auction.clearing is None:
            raise Refusal("That auction has no result.")
        case, result, bipole = case_of(auction.clearing), result_of(auction.clearing), auction.terms.bipole
        planned = [] if without_planned else as_outages(offer_to_study(auction).outages.all())
        setting = varied_setting(
            auction,
            case,
            shares={month: Decimal(share or own) for month, own in auction.shares.items()},
            outages=planned + [Outage(branch, *map(datetime.fromisoformat, times)) for branch, *times in outages],
            bipole=bipole.model_copy(update={"policy": BipolePolicy(policy or bipole.policy)}),
        )
        again = clear_for_study(setting.case, auction=auction, on_progress=lambda done: run.progress(done, "Clearing"))
        return {
            "share": share,
            "own_shares": ", ".join(f"{format_month(month)}: {own:.1%}" for month, own in auction.shares.items()),
            "branches": sorted({branch for branch, _, _ in outages}),
            "without_planned": without_planned,
            "policy": policy or bipole.policy.value,
            "notes": setting.notes,
            "totals": [
                {"case": "As published"} | _totals(case, result),
                {"case": "Re-cleared"} | _totals(setting.case, again),
            ],
            "products": list(_products([span.term for span in auction.spans], case, result, setting.case, again)),
            "limits": [each._asdict() for each in nlargest(LIMITS_KEPT, again.binding, key=attrgetter("shadow_price"))],
        }

    return finish(run, kind=Study.Kind.RECLEARING, auction=auction, work=work)


def _totals(case: Case, result: Result) -> dict[str, Any]:
    block_hours, mwh = {block.name: block.hours for block in case.blocks}, dict.fromkeys(Side, 0.0)
    hours = {term: sum(block_hours[block] for block in blocks) for term, blocks in case.term_blocks.items()}
    for bid, award in zip(case.bids, result.awards, strict=True):
        mwh[bid.side] += award.lots * hours[bid.term] / LOTS_PER_MW
    return {
        "bought_mwh": round(mwh[Side.BUY], 2),
        "sold_mwh": round(mwh[Side.SELL], 2),
        "winning_count": sum(award.lots > 0 for award in result.awards),
        "value_cents": to_cents(Decimal(str(result.awarded_value))),
        "revenue_cents": to_cents(Decimal(str(result.revenue))),
        "binding_count": len(result.binding),
    }


def _products(
    terms: Sequence[str], case: Case, result: Result, varied: Case, again: Result
) -> Iterator[dict[str, Any]]:
    """The offered products whose price or volume changed. Those whose volume changed most are first."""
    lots, new_lots = _net_lots(case, result), _net_lots(varied, again)
    cents, new_cents = ({each[:4]: each.price_cents for each in either.prices or ()} for either in (result, again))
    changed = [key for key in cents if key in new_cents and (cents[key], lots[key]) != (new_cents[key], new_lots[key])]
    for key in sorted(
        (key for key in changed if key[3] in terms),
        key=lambda key: (-abs(new_lots[key] - lots[key]), terms.index(key[3]), key),
    ):
        yield dict(zip(("hedge_type", "source", "sink", "term"), key, strict=True)) | {
            "price_cents": cents[key],
            "new_price_cents": new_cents[key],
            "lots": lots[key],
            "new_lots": new_lots[key],
        }


def _net_lots(case: Case, result: Result) -> Counter[tuple[str, ...]]:
    lots: Counter[tuple[str, ...]] = Counter()
    for bid, award in zip(case.bids, result.awards, strict=True):
        lots[bid.hedge_type, bid.source, bid.sink, bid.term] += award.lots if bid.side == Side.BUY else -award.lots
    return lots
