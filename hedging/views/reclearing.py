"""Re-clearing a published auction."""

from collections.abc import Collection, Iterator
from decimal import Decimal
from typing import Any, ClassVar

from django import forms
from django.db.models import QuerySet
from django.urls import reverse

from auctions.formats.outages import read_outages
from auctions.modelling.outages import LINK, Outage, link_branches
from auctions.models import Auction
from grid.network import Network
from grid.queries import network_of
from hedging.models import Study
from hedging.operations.reclearing import start_reclearing
from hedging.queries.studies import auctions_to_reclear, offer_to_study
from market.calendar import instant
from market.errors import Refusal
from market.roles import Role
from market.web import ActionPage, DetailPage, Done, ListPage, Page, Table
from market.web.columns import Code, Dollars, Instant, Integer, Label, Mw, Number, Percent, Prose, Text, YesNo
from market.web.fields import UploadField
from plan.terms.policies import BipolePolicy

ABOUT = (Text("auction", link=lambda row: row["auction"].get_absolute_url()), Instant("at", "Finished"))


class StudyPart(Page):
    roles: ClassVar[Collection[Role]] = (Role.FTR_MANAGER, Role.AUTHORITY)
    kind = Study.Kind.RECLEARING

    def scope(self) -> QuerySet[Study]:
        return Study.objects.filter(kind=self.kind).select_related("auction")

    def back(self) -> tuple[str, str] | None:
        return "Adequacy studies", reverse("studies")

    def subject(self) -> dict[str, Any]:
        return self.object.findings | {"auction": self.object.auction, "at": self.object.at}


class ReclearingForm(forms.Form):
    auction = forms.ModelChoiceField(Auction.objects.none(), empty_label=None)
    percent = forms.DecimalField(
        label="Capacity share (%)",
        required=False,
        min_value=Decimal("0.01"),
        max_value=100,
        decimal_places=2,
        help_text="For every month, after the outage allowance. By default, each keeps its own.",
    )
    branches = forms.CharField(
        label="Branches out of service throughout",
        required=False,
        max_length=2000,
        help_text=f"Their names on the auction's FTR grid, with commas between. {LINK} is the whole link.",
    )
    outages = UploadField(label="Further outages", required=False, help_text="CSV or Excel: branch, start, end.")
    without_planned = forms.BooleanField(label="Leave out the outages that were planned", required=False)
    policy = forms.ChoiceField(
        label="Bipole option", required=False, choices=[("", "As it was"), *((p.value, p.label) for p in BipolePolicy)]
    )


class StartReclearing(StudyPart, ActionPage):
    title = "Re-clear a past auction"
    submit = "Re-clear"
    intro = "The same bids, against the holdings of that day. No award, price or holding in the market changes."
    roles = (Role.FTR_MANAGER,)
    operation = start_reclearing
    form_class = ReclearingForm
    button_style = "outline-primary"

    def make_form(self, **options: Any) -> forms.Form:
        form = super().make_form(**options)
        form.fields["auction"].queryset = auctions_to_reclear()  # type: ignore[attr-defined]
        return form

    def alerts(self) -> Iterator[str]:
        if not auctions_to_reclear().exists():
            yield "No auction has been published yet, so there is none to re-clear."

    def perform(self, **data: Any) -> Done:
        auction, file = data["auction"], data.pop("outages")
        network = network_of(offer_to_study(auction).grid)
        times = instant(min(auction.periods).start_date), instant(max(end for _, end in auction.periods))
        outages = [Outage(branch, *times) for branch in _branches(data.pop("branches"), network)]
        outages += read_outages(file, network=network) if file else []
        return Done("Re-clearing has started.", self.operate(outages=outages, **data))


def _branches(text: str, network: Network) -> Iterator[str]:
    known = {branch.name.casefold(): [branch.name] for branch in network.branches}
    known[LINK.casefold()] = sorted(link_branches(network))
    for name in filter(None, map(str.strip, text.split(","))):
        if not known.get(name.casefold()):
            raise Refusal(f"{name} is not a branch of that auction's FTR grid.", field="branches")
        yield from known[name.casefold()]


class ChangeList(StudyPart, ListPage):
    title = "Products that changed"
    search = ("term", "source", "sink", "hedge_type")
    empty = "No price or volume changed."
    columns = (
        Code("term", "Period", note="24HR is baseload."),
        Label("hedge_type", "Type"),
        Code("source"),
        Code("sink"),
        Dollars("price", "Published ($/MWh)"),
        Dollars("new_price", "Re-cleared ($/MWh)"),
        Mw("mw", "Published (MW)", source="lots", note="Bought, less what holders sold."),
        Mw("new_mw", "Re-cleared (MW)", source="new_lots"),
    )

    def back(self) -> tuple[str, str]:
        return str(self.object), self.object.get_absolute_url()

    def rows(self) -> list[dict[str, Any]]:
        return self.object.findings["products"]


class ReclearingPage(StudyPart, DetailPage):
    intro = "What the auction would have done. The published result stands."
    lists = (ChangeList,)
    facts = (
        *ABOUT,
        Percent(
            "share", "Capacity share", source=lambda row: row["share"] and Decimal(row["share"]), empty="As it was"
        ),
        Text("branches", "Further outages of", source=lambda row: ", ".join(row["branches"]), empty="Nothing"),
        YesNo("without_planned", "Planned outages left out"),
        Code("policy", "Bipole option"),
        Prose("own_shares", "Shares as published"),
    )
    tables = (
        Table(
            "totals",
            "Totals",
            (
                Text("case"),
                Number("bought_mwh", "Bought (MWh)", places=0),
                Number("sold_mwh", "Sold by holders (MWh)", places=0),
                Integer("winning_count", "Winning bids"),
                Dollars("value", "Value of trade", note="The awards at their bidders' own prices."),
                Dollars("revenue", "Auction revenue"),
                Integer("binding_count", "Binding limits"),
            ),
            lambda page: page.object.findings["totals"],
        ),
        Table(
            "limits",
            "Dearest limits when re-cleared",
            (
                Text("block", "Time"),
                Text("element"),
                Text("contingency", "After the loss of", empty="Nothing"),
                Label("direction"),
                Number("limit_mw", "Limit (MW)", places=1),
                Number("shadow_price", "Shadow price ($/MWh)"),
            ),
            lambda page: page.object.findings["limits"],
        ),
    )

    def alerts(self) -> list[str]:
        return self.object.findings["notes"]
