"""Trial clearings of uploaded cases. Only the organisation that ran one sees it."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.utils.text import slugify

from auctions.clearing.result import BindingLimit, ProductPrice
from auctions.modelling.neighbours import in_a_line
from auctions.models import TrialCase
from auctions.operations.solved import pack_case
from auctions.operations.trials import start_trial
from auctions.queries.bids import OVERSEERS
from auctions.queries.results import case_of, pricing_of, result_of, stored_bundle
from auctions.views.common import set_choices
from auctions.views.pictures import diagram, matrix
from auctions.views.results import LIMIT_COLUMNS, SOLVED_FACTS
from auctions.views.staff import SOLVERS
from grid.models import Grid
from market.files import read_file
from market.money import to_dollars
from market.web import ActionPage, DetailPage, Done, DownloadPage, File, ListPage, Page
from market.web.columns import Code, Dollars, Id, Label, Mw, Number, Text
from market.web.fields import UploadsField
from register.models.products import HEDGE_TYPES

MOST_DRAWN = 40


class TrialPart(Page):
    roles = OVERSEERS

    def scope(self) -> QuerySet[TrialCase]:
        return TrialCase.objects.filter(requested_by__organisation=self.actor.organisation)

    def back(self) -> tuple[str, str] | None:
        return str(self.object), self.object.get_absolute_url()


class TrialForm(forms.Form):
    title = forms.CharField(max_length=120)
    case = UploadsField(
        label="Case",
        help_text="branches.csv, blocks.csv and bids.csv, with any of hubs, contingencies, group_limits, holdings, "
        "terms and outages: separately, or in a zip such as an auction's download.",
    )
    grid = forms.ModelChoiceField(
        Grid.objects.all(), required=False, empty_label="The one among the files", help_text="Or use a stored grid."
    )
    solver = forms.ChoiceField(choices=SOLVERS, required=False)


class StartTrial(ActionPage):
    title = "Clear a case"
    intro = "Upload a grid and bids, and clear them as an auction would be. No holding or security is touched."
    operation = start_trial
    form_class = TrialForm

    def back(self) -> tuple[str, str]:
        return TrialList.title, TrialList.url()

    def perform(self, **data: Any) -> Done:
        from auctions.cases import read_case

        case = read_case([*data["case"], *([read_file(data["grid"].file)] if data["grid"] else [])])
        job = self.operate(title=data["title"], case=pack_case(case), solver=data["solver"] or SOLVERS[0][0])
        return Done("Clearing has started.", job)


class TrialList(TrialPart, ListPage):
    title = "Trial clearings"
    intro = "Cases that your organisation has cleared for study."
    button_style = "outline-secondary"
    actions = (StartTrial,)
    search = ("title",)
    empty = "No case has been cleared yet."
    columns = (Id("id", on_page=False), Text("title", "Case", link=True), *SOLVED_FACTS)

    def back(self) -> None:
        return None

    def rows(self) -> QuerySet[TrialCase]:
        return self.scope()


class TrialAwards(TrialPart, ListPage):
    title = "Awards"
    search = ("bid.number", "bid.participant", "bid.source", "bid.sink", "bid.term")
    empty = "The case has no bids."
    columns = (
        Code("bid", source="bid.number"),
        Text("participant", source="bid.participant"),
        Label("side", source="bid.side"),
        Label("type", source="bid.hedge_type"),
        *(Code(name, source=f"bid.{name}") for name in ("source", "sink", "term")),
        Mw("mw", "MW", source="bid.lots"),
        Number("price", "Price ($/MWh)", source="bid.price"),
        Mw("awarded_mw", "Awarded (MW)", source="award.lots"),
        Dollars("clearing_price", "Clearing price ($/MWh)", source="award.price_cents"),
    )

    def rows(self) -> list[dict[str, Any]]:
        pairs = zip(case_of(self.object).bids, result_of(self.object).awards, strict=True)
        return [{"bid": bid, "award": award} for bid, award in pairs]


class TrialLimits(TrialPart, ListPage):
    title = "Binding limits"
    search = ("block", "element", "contingency")
    empty = "No limit binds, so every price is zero."
    columns = LIMIT_COLUMNS

    def rows(self) -> Sequence[BindingLimit]:
        return result_of(self.object).binding


class TrialPrices(TrialPart, ListPage):
    title = "Clearing prices"
    search = ("source", "sink", "term")
    columns = (
        Label("type", source="hedge_type"),
        Code("source"),
        Code("sink"),
        Code("term"),
        Dollars("price", "Price ($/MWh)"),
    )

    def rows(self) -> Sequence[ProductPrice]:
        return result_of(self.object).prices or ()


class DownloadTrial(TrialPart, DownloadPage):
    title = "Download the case and result"
    intro = "A zip for `ftr clear` and `ftr verify`."
    media_type = "application/zip"

    def file(self) -> File:
        return File(f"{slugify(self.object.title) or 'case'}.zip", stored_bundle(self.object))


class TermForm(forms.Form):
    term = forms.ChoiceField(required=False)
    type = forms.ChoiceField(required=False, choices=HEDGE_TYPES)


class TrialPage(TrialPart, DetailPage):
    title = "A trial clearing"
    template_name = "auctions/result.html"
    query_form = TermForm
    actions = (DownloadTrial,)
    facts = (Id("id", on_page=False), Text("title", on_page=False), *SOLVED_FACTS)
    lists = (TrialLimits, TrialAwards, TrialPrices)

    def back(self) -> tuple[str, str]:
        return TrialList.title, TrialList.url()

    @cached_property
    def terms(self) -> list[str]:
        return list(case_of(self.object).term_blocks)

    def make_query_form(self, data: Any) -> forms.Form | None:
        form = super().make_query_form(data)
        set_choices(form, "term", [(term, term) for term in self.terms])
        return form

    def context(self) -> dict[str, Any]:
        case, term, kind = case_of(self.object), self.query["term"] or self.terms[0], self.query["type"] or "obligation"
        points = case.points if len(case.points) <= MOST_DRAWN else sorted(case.network.hubs)[:MOST_DRAWN]
        if not (hubs := in_a_line(case.network, points)):
            return {}
        prices = (
            price for price in result_of(self.object).prices or () if (price.term, price.hedge_type) == (term, kind)
        )
        cents = {(price.source, price.sink): price.price_cents for price in prices}
        return {
            "matrix": matrix(hubs, cents, title=f"{kind.capitalize()} prices in $/MWh, {term}", show=to_dollars),
            "diagram": diagram(hubs, network=case.network, pricing=pricing_of(self.object), term=term),
        }
