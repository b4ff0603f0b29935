"""The limits advised to the FTR manager, and whether a trade fits within all of a participant's limits."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from django.db.models import Max, QuerySet

from market.calendar import instant, trading_date
from market.money import Cents, format_dollars
from plan import queries as plan_queries
from prudential.models import AuctionLimit, AuctionNotice, Reservation
from prudential.queries.prices import methodology_on
from prudential.risk.exposure import Risk
from prudential.risk.liability import Order, maximum_liability, without_credit
from prudential.risk.records import unpack_orders
from prudential.standing import Standing
from register.hooks import Change


@dataclass(frozen=True)
class Trial:
    """What a trade would do. `needed_cents` is the security that it lacks, and `refusal` is empty if it would pass."""

    risk: Risk
    liability_cents: Cents
    headroom_cents: Cents
    needed_cents: Cents
    refusal: str


def latest_limits(limits: QuerySet[AuctionLimit]) -> QuerySet[AuctionLimit]:
    latest = limits.order_by().values("auction", "participant").annotate(latest=Max("pk")).values("latest")
    return AuctionLimit.objects.filter(pk__in=latest).select_related("auction", "participant")


def auctions_to_advise(now: datetime) -> list[AuctionNotice]:
    """Clause 13.251(5). Limits go at the start of the last day on which they may."""
    waiting = list(AuctionNotice.objects.filter(advised_at=None, is_over=False))
    if not waiting:
        return []
    calendar, days = plan_queries.market_calendar(), methodology_on(trading_date(now)).cover.limit_days
    return [each for each in waiting if now >= instant(calendar.add_business_days(trading_date(each.opens_at), -days))]


def excess_security_cents(standing: Standing) -> Cents:
    """Clause 13.251(4)(b), within the clearing manager's cap. Bids are sealed, so they are left out."""
    cap_cents = standing.account.cap_cents
    security_cents = standing.security_cents if cap_cents is None else min(standing.security_cents, cap_cents)
    return max(security_cents - standing.requirement_cents, 0) if standing.meets_requirements else 0


def trial_of_orders(standing: Standing, *, auction: str, orders: Sequence[Order]) -> Trial:
    """Clause 13.244, for a participant's whole set of bids and offers in one auction."""
    risk = maximum_liability(orders, marks=standing.marks, holdings=standing.holding_counts)
    rest = standing.risk + standing.reserved_risk(but_auction=auction)
    limits = AuctionLimit.objects.filter(auction__name=auction, participant=standing.participant)
    advised_cents = limits.values_list("limit_cents", flat=True).first() if auction else None

    def against(placed: Risk) -> Trial:
        before = standing.requirement_of(rest + placed)
        is_new_risk = risk.exposure_cents > placed.exposure_cents or risk.obligation_volume > placed.obligation_volume
        return _trial(
            standing, risk, rest=rest, before_cents=before, is_new_risk=is_new_risk, advised_cents=advised_cents
        )

    trial = against(Risk())
    reservations = Reservation.objects.filter(auction=auction, participant=standing.participant)
    if trial.refusal and (reservation := reservations.first()):
        # What was placed is worked again at today's prices, so that a withdrawal passes even after they have moved.
        placed = unpack_orders(bytes(reservation.orders))
        return against(maximum_liability(placed, marks=standing.marks, holdings=standing.holding_counts))
    return trial


def trial_of_assignment(standing: Standing, *, change: Change, pending: Sequence[Change]) -> Trial:
    """Clauses 13.248(3) and 13.251(7). The assignor is tested too: it may give up a gain that covers losses."""
    rest = standing.risk + standing.reserved_risk(pending=pending)
    before_cents = standing.requirement_of(rest)
    risk = standing.change_risk(change)
    # The floor can hide a lost gain from the requirement, but a defaulter's gains are there to pay its debt.
    gives_up_a_gain = standing.default is not None and risk.exposure_cents > 0
    return _trial(standing, risk, rest=rest, before_cents=before_cents, is_new_risk=change.lots > 0 or gives_up_a_gain)


def _trial(
    standing: Standing,
    risk: Risk,
    *,
    rest: Risk,
    before_cents: Cents,
    is_new_risk: bool,
    advised_cents: Cents | None = None,
) -> Trial:
    after_cents = standing.requirement_of(rest + risk)
    liability_cents = standing.requirement_of(standing.risk + risk) - standing.requirement_cents
    needed_cents = max(after_cents - standing.security_cents, 0)
    headroom_cents = standing.usable_cents - after_cents
    if advised_cents is not None:
        headroom_cents = min(headroom_cents, advised_cents - liability_cents)
    rises = after_cents > before_cents
    if standing.default and (rises or is_new_risk):
        refusal = f"{standing.participant} is in default, and can take on no more risk until the default is closed."
    elif standing.shortfall_cents and (rises or is_new_risk):
        refusal = (
            f"{standing.participant} is {format_dollars(standing.shortfall_cents)} short of its requirement, so it can "
            f"take on no more risk. It needs {format_dollars(max(needed_cents, standing.shortfall_cents))} more "
            "security for this."
        )
    elif rises and headroom_cents < 0:
        refusal = _over_limit(
            standing, after_cents=after_cents, liability_cents=liability_cents, advised_cents=advised_cents
        )
    else:
        refusal = ""
    return Trial(without_credit(risk), liability_cents, headroom_cents, needed_cents if refusal else 0, refusal)


def _over_limit(standing: Standing, *, after_cents: Cents, liability_cents: Cents, advised_cents: Cents | None) -> str:
    """Every limit that is passed, and what would cure it."""
    account, causes = standing.account, []
    if (needed_cents := after_cents - standing.security_cents) > 0:
        causes.append(f"{standing.participant} needs {format_dollars(needed_cents)} more security.")
    for limit_cents, whose in (
        (account.cap_cents, "the clearing manager's cap"),
        (account.own_limit_cents, "its own limit"),
    ):
        if limit_cents is not None and after_cents > limit_cents:
            over, limit = format_dollars(after_cents - limit_cents), format_dollars(limit_cents)
            causes.append(f"{standing.participant} would be {over} over {whose} of {limit}.")
    if not causes and advised_cents is not None:
        causes.append(
            f"That is {format_dollars(liability_cents - advised_cents)} over the limit of "
            f"{format_dollars(advised_cents)} advised for this auction. There is now enough security: ask for the "
            "limit to be refreshed."
        )
    return " ".join([f"The maximum liability would be {format_dollars(liability_cents)}.", *causes])
