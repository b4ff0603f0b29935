"""The FTR manager's steps through an auction."""

from collections.abc import Iterator
from typing import Any

from django import forms
from django.conf import settings
from django.db.models import QuerySet
from django.urls import reverse
from django_filters import CharFilter, ChoiceFilter

from auctions.formats.bids import read_lodged_bids
from auctions.modelling.spans import Period
from auctions.models import Auction, Bid
from auctions.models.bids import SIDES
from auctions.operations import bidding, calendar, clearing, publishing
from auctions.queries.bids import OVERSEERS, standing_bids, with_outcomes
from auctions.views.common import ORDER, AuctionPart, product_filters
from market.calendar import month_start
from market.errors import Refusal
from market.queries import participants
from market.web import ActionPage, Done, ListPage
from market.web.columns import Dollars, Id, Instant, Integer, Mw, Status, Text
from market.web.fields import InstantField, MonthField, ProseField, UploadField
from plan.terms.policies import Solver

SOLVERS = [(solver.value, solver.label) for solver in Solver]
OUTCOME = (
    Status("outcome"),
    Mw("awarded_mw", "Awarded (MW)", source="awarded_lots"),
    Dollars("clearing_price", "Clearing price ($/MWh)"),
)


class TimesForm(forms.Form):
    opens_at = InstantField(label="Bidding opens")
    closes_at = InstantField(label="Bidding closes")


class AuctionForm(TimesForm):
    title = forms.CharField(max_length=120)
    first_month = MonthField()
    last_month = MonthField(required=False, help_text="Each month from the first to the last is offered by itself.")
    strips = forms.BooleanField(required=False, label="Also offer each whole quarter among them as a strip")
    field_order = ["title"]


class AddAuction(ActionPage):
    title = "Add an auction"
    intro = "One that is outside the calendar. It follows the allocation plan in force on its day."
    operation = calendar.add_auction
    form_class = AuctionForm

    def back(self) -> tuple[str, str]:
        return "Auctions", reverse("run-auctions")

    def perform(self, **data: Any) -> Done:
        first, strips = data.pop("first_month"), data.pop("strips")
        last = data.pop("last_month") or first
        if last < first:
            raise Refusal("The last month cannot be before the first.", field="last_month")
        months = [month_start(first, n) for n in range((last.year - first.year) * 12 + last.month - first.month + 1)]
        periods = [Period(month, month_start(month, 1)) for month in months]
        periods += (Period(month, month_start(month, 3)) for month in months[:-2] if strips and month.month % 3 == 1)
        return Done("The auction is announced. Next, build its FTR grid.", self.operate(periods=periods, **data))


class ReasonForm(forms.Form):
    reason = ProseField(rows=2, max_length=2000, help_text="This is published.")


class MoveForm(ReasonForm, TimesForm):
    pass


class AuctionAction(AuctionPart, ActionPage):
    object_name = "auction"


class MoveAuction(AuctionAction):
    title = "Move the auction"
    intro = "Everyone is told. Bids that have been placed still stand."
    button, submit, button_style = "Move", title, "outline-secondary"
    operation = calendar.move_auction
    form_class = MoveForm
    success = "The auction is moved."

    def is_available(self) -> bool:
        return self.object.state in Auction.SEALED

    def initial(self) -> dict[str, Any]:
        return {"opens_at": self.object.opens_at, "closes_at": self.object.closes_at}


class CancelAuction(AuctionAction):
    title = "Cancel the auction"
    intro = "Its bids lapse, and the security and FTRs that they hold back are freed. This cannot be undone."
    button, submit, button_style = "Cancel", title, "outline-danger"
    operation = calendar.cancel_auction
    form_class = ReasonForm
    success = "The auction is cancelled."

    def is_available(self) -> bool:
        return self.object.state in Auction.UNDECIDED


class CloseEarly(AuctionAction):
    title = "Close bidding now"
    intro = "Only the demonstration allows this. In a real market, bidding closes by the clock."
    operation = clearing.close_early
    success = "Bidding is closed. Next, clear the auction."

    def is_available(self) -> bool:
        return bool(settings.DEMO and self.object.takes_bids(self.now))


class LodgeForm(forms.Form):
    file = UploadField(
        label="Bids", help_text="CSV or Excel: the traders' template, and a participant column with each one's code."
    )
    reason = ProseField(
        rows=2, max_length=2000, help_text="Who asked, and why. The participant and the audit log get it."
    )


class LodgeBids(AuctionAction):
    title = "Lodge bids for participants"
    intro = (
        "For a participant that cannot reach the market. The file replaces all the bids of each participant in it, "
        "and passes the same checks and security test. They are told, and can change the bids until the close."
    )
    button, button_style = "Lodge bids", "outline-secondary"
    operation = bidding.lodge_bids
    form_class = LodgeForm

    def is_available(self) -> bool:
        return bool(self.object.takes_bids(self.now))

    def perform(self, **data: Any) -> Done:
        self.now = self.received_at()
        known = {spelling: each.pk for each in participants() for spelling in (each.name, each.code)}
        sheets = read_lodged_bids(
            data["file"], periods=self.object.periods, terms=self.object.terms, participants=known
        )
        self.operate(sheets=sheets, reason=data["reason"])
        count = sum(len(sheet.drafts) for sheet in sheets.values())
        return Done(f"The file is lodged. Bids: {count:,}. Participants: {len(sheets):,}.")


class ClearForm(forms.Form):
    solver = forms.ChoiceField(
        required=False,
        choices=[("", "The plan's"), *SOLVERS],
        help_text="Choose another only if that one has failed.",
    )


class ClearAuction(AuctionAction):
    title = "Clear the auction"
    intro = "The result is verified. Nothing is allocated until a second person has reviewed and published it."
    operation = clearing.start_clearing
    form_class = ClearForm
    success = "Clearing has started."

    def is_available(self) -> bool:
        return bool(self.object.awaits_clearing(self.now))

    def as_button(self) -> Any:
        if self.object.clearing_id:
            self.button, self.button_style = "Clear again", "outline-secondary"
        return super().as_button()


class PublishForm(forms.Form):
    clearing_id = forms.IntegerField(
        required=False, min_value=1, widget=forms.HiddenInput, help_text="That of the result which you reviewed."
    )


class PublishResults(AuctionAction):
    title = "Publish the result"
    intro = "The awards become holdings in the register, and the prices become public. This cannot be undone."
    operation = publishing.publish_results
    form_class = PublishForm
    facts = (
        Text("cleared_by", source="clearing.requested_by.name"),
        Integer("bid_count", "Bids and offers", source="clearing.bid_count"),
        Mw("bought_mw", "Bought (MW)", source="clearing.bought_lots"),
        Dollars("revenue", "Auction revenue", source="clearing.revenue_cents"),
    )

    def is_available(self) -> bool:
        return self.object.state == Auction.State.CLEARED and self.object.clearing.requested_by_id != self.actor.pk

    def initial(self) -> dict[str, Any]:
        return {"clearing_id": self.object.clearing_id}

    def alerts(self) -> Iterator[str]:
        auction = self.object
        if auction.state == Auction.State.CLEARED and self.request.method == "GET":
            yield from filter(None, [publishing.why_outdated(auction, auction.clearing, now=self.now)])

    def perform(self, **data: Any) -> Done:
        auction = self.operate(**data)
        return Done("The result is published, and the register is up to date.", url=auction.clearing.get_absolute_url())


class AllBids(AuctionPart, ListPage):
    title = "All bids"
    intro = "Every bid that stood at the close. These are sealed from everyone but the FTR manager and the Authority."
    roles = OVERSEERS
    button_style = "outline-secondary"
    filters = {
        "participant": CharFilter(field_name="participant__name", lookup_expr="icontains"),
        "side": ChoiceFilter(choices=SIDES),
    } | product_filters()
    empty = "There are no bids to show."
    columns = (
        Id("case_number", source="id", on_page=False, note="Its number in the downloaded case."),
        Text("participant", source="participant.name"),
        Id("number", "Bid"),
        *ORDER,
        *OUTCOME,
        Instant("placed_at", source="placed_by.at", on_page=False),
    )

    def is_available(self) -> bool:
        return self.object.closed_at is not None

    def alerts(self) -> Iterator[str]:
        if not self.is_available():
            yield "Bids are sealed until bidding has closed."

    def rows(self) -> QuerySet[Bid]:
        bids = standing_bids(self.object) if self.is_available() else Bid.objects.none()
        return with_outcomes(bids, self.clearing).select_related("participant", "placed_by").order_by("pk")
