"""Auction limits, as the clearing manager advises them to the FTR manager."""

from typing import Any

from django import forms
from django.db.models import QuerySet

from market import queries as market_queries
from market.money import format_dollars
from market.roles import Role
from market.web import ActionPage, Done, ListPage
from market.web.columns import Dollars, Instant, Text, YesNo
from prudential.models import AuctionLimit, AuctionNotice
from prudential.operations.limits import refresh_limits
from prudential.queries.limits import latest_limits
from prudential.views.base import AboutParticipant

LIMIT = (
    Text("auction", source="auction.title"),
    Instant("opens_at", "Opens", source="auction.opens_at"),
    YesNo("meets_requirements", "Meets Part 14"),
    Dollars(
        "limit", note="Security beyond the participant's other obligations: the most that its bids may put at risk."
    ),
    Instant("advised_at", "Advised"),
)


class RefreshOwnLimits(AboutParticipant, ActionPage):
    title = "Refresh auction limits"
    intro = "The clearing manager works out your limit again, as things stand now, and advises the FTR manager."
    operation = refresh_limits
    roles = (Role.TRADER, Role.SIGNATORY)
    button_style = "outline-primary"

    def is_available(self) -> bool:
        return AuctionNotice.objects.filter(advised_at__isnull=False, is_over=False).exists()

    def perform(self, **data: Any) -> Done:
        limits = self.operate(participant=data.get("participant") or self.participant)
        return Done(f"The limit is now {format_dollars(limits[0].limit_cents)}.")


class ParticipantChoice(forms.Form):
    participant = forms.ModelChoiceField(market_queries.participants())


class RefreshLimits(RefreshOwnLimits):
    title = "Refresh a participant's limits"
    intro = "The limit is worked out again as things stand now, and the participant is told."
    roles = (Role.FTR_MANAGER, Role.CLEARING_MANAGER)
    form_class = ParticipantChoice

    def back(self) -> tuple[str, str]:
        return LimitList.title, LimitList.url()


class LimitList(ListPage):
    title = "Auction limits"
    intro = "What the clearing manager has advised of each participant for the auctions to come (clause 13.251(4))."
    roles = (Role.FTR_MANAGER, Role.CLEARING_MANAGER)
    actions = (RefreshLimits,)
    empty = "No limits are current. They are advised by themselves, a few business days before each auction opens."
    search = ("participant__name", "auction__title")
    columns = (Text("participant", source="participant.name"), *LIMIT)

    def rows(self) -> QuerySet[AuctionLimit]:
        current = latest_limits(AuctionLimit.objects.filter(auction__is_over=False))
        return current.order_by("auction__opens_at", "participant__name")
