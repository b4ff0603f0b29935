"""One participant's security, requirement and headroom."""

from collections.abc import Iterator, Sequence
from typing import Any, ClassVar

from django.urls import reverse

from market.formats import format_instant
from market.money import format_dollars
from market.roles import Role
from market.web import Chart, DetailPage, Page, Series, Table
from market.web.columns import Day, Dollars, Month, Status, Text
from prudential.models import AuctionLimit, AuctionNotice, Call, Statement
from prudential.queries.limits import latest_limits
from prudential.queries.oversight import watch
from prudential.risk.liability import without_credit
from prudential.standing import Standing
from prudential.views import columns, security, statements
from prudential.views.base import AboutParticipant
from prudential.views.defaults import DeclareDefault
from prudential.views.limits import LIMIT, RefreshOwnLimits
from prudential.views.trials import TryAssignment, TryBid

CHARTED_DAYS = 250
CALLS_SHOWN = 5
STRESSES_SHOWN = 5


def _reservations(page: AboutParticipant) -> Iterator[dict[str, Any]]:
    standing = page.standing
    titles = dict(AuctionNotice.objects.filter(name__in=standing.reservations).values_list("name", "title"))
    risks = {titles.get(name, name): risk for name, risk in standing.reservations.items()}
    risks |= {
        f"Assignment {each.assignment_id}": without_credit(standing.change_risk(each)) for each in standing.pending
    }
    for name, risk in risks.items():
        yield {
            "for": name,
            "liability_cents": standing.requirement_of(standing.risk + risk) - standing.requirement_cents,
        }


def _stresses(page: AboutParticipant) -> list[dict[str, Any]]:
    (watched,) = watch([page.standing], now=page.now)
    return [
        stress._asdict() | {"uncovered_cents": watched.uncovered_cents(stress)}
        for stress in watched.stresses[:STRESSES_SHOWN]
    ]


class AccountPage(AboutParticipant, DetailPage):
    title = "Security and headroom"
    intro = "Every bid and assignment must fit within the headroom. Security is lodged with the clearing manager."
    roles = (Role.PARTICIPANT,)
    actions: ClassVar[Sequence[type[Page]]] = (
        TryBid,
        TryAssignment,
        RefreshOwnLimits,
        security.SetOwnLimit,
        security.RequestRelease,
    )
    lists = (security.Instruments, statements.Exposures, statements.Statements, security.Movements)
    facts = (
        Status("state", "Standing"),
        Dollars("headroom", note="Security, or a lower limit, less the requirement and what is reserved."),
        *(columns.SECURITY, columns.REQUIREMENT),
        Dollars("reserved", note="For open bids and signed assignments."),
        Dollars("cash", "Cash deposit"),
        Dollars("cap", "Clearing manager's cap", source="account.cap_cents", empty="None"),
        Dollars("own_limit", source="account.own_limit_cents", empty="None"),
        *columns.WORKINGS,
        Day("price_date", "Prices of", empty="None struck yet"),
    )
    tables = (
        Table(
            "calls",
            "Latest calls",
            columns.CALL,
            lambda page: Call.objects.filter(participant=page.participant)[:CALLS_SHOWN],
        ),
        Table(
            "reservations",
            "Reserved",
            (Text("for"), Dollars("liability", "Maximum liability")),
            _reservations,
            note="Each is shown as if it stood alone. It is freed when the auction or the assignment is over.",
        ),
        Table(
            "limits",
            "Auction limits",
            LIMIT,
            lambda page: latest_limits(
                AuctionLimit.objects.filter(participant=page.participant, auction__is_over=False)
            ),
        ),
        Table(
            "stresses",
            "Stress losses",
            (
                Month("month", "Past month"),
                Dollars("loss", "Loss from today's value", note="A gain is negative."),
                Dollars("owed", "Owed at settlement"),
                Dollars("uncovered", "Beyond security"),
            ),
            _stresses,
            note="If every MWh not yet priced paid what its path paid in one past month, the worst first.",
        ),
    )

    def subject(self) -> Standing:
        return self.standing

    def back(self) -> tuple[str, str] | None:
        return None

    def alerts(self) -> Iterator[str]:
        standing = self.standing
        if standing.default:
            yield f"{self.participant} has been in default since {format_instant(standing.default.declared_at)}."
        elif call := standing.call:
            yield (
                f"{format_dollars(call.amount_cents)} more security has been called for, by "
                f"{format_instant(call.due_at)}. A call that is not met in time is an event of default. The shortfall "
                f"is now {format_dollars(standing.shortfall_cents)}, and until it has gone only trades that lower the "
                "risk are accepted."
            )
        elif not standing.security_cents:
            yield "No security is lodged, so no bid or assignment can be accepted. The clearing manager records it."
        if unknown := sum(line.cost_cents is None for line in standing.lines):
            yield f"Holdings with no known acquisition cost: {unknown:,}. They count for their margin alone."

    def charts(self) -> Iterator[Chart]:
        made = Statement.objects.filter(participant=self.participant)[:CHARTED_DAYS]
        rows = list(made.values_list("price_date", "security_cents", "requirement_cents"))[::-1]
        if len(rows) > 1:
            dates = [row[0] for row in rows]
            held = Series("Security", dates, [row[1] / 100 for row in rows])
            required = Series("Requirement", dates, [row[2] / 100 for row in rows])
            yield Chart("Security and requirement", [held, required], y_label="$")


class ParticipantPage(AccountPage):
    title = "A participant's security and headroom"
    intro = ""
    roles = (Role.CLEARING_MANAGER,)
    actions = (
        *(security.LodgeCash, security.LodgeInstrument, security.RecordRating, security.ReleaseCash),
        *(security.ReverseCash, security.SetOtherObligations, security.SetCap, DeclareDefault),
    )
    lists = (
        security.ParticipantInstruments,
        statements.ParticipantExposures,
        statements.ParticipantStatements,
        security.ParticipantMovements,
    )

    def back(self) -> tuple[str, str]:
        return "Headroom and stress", reverse("prudential-oversight")
