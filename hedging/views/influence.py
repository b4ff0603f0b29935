"""Declared generation and load, and the Authority's watch on positions."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from django import forms
from django.db.models import QuerySet

from grid.prices.gaps import listed
from hedging.models import Declaration
from hedging.operations import declarations
from hedging.queries import influence
from hedging.queries.monitoring import Row
from hedging.views.monitoring import PATH, MonthFilter, holder_column
from market.calendar import month_start, trading_date
from market.roles import Role
from market.web import ActionPage, Done, ListPage, Page
from market.web.columns import Code, Id, Instant, Label, Month, Mw, Number, Percent, Text
from market.web.fields import MwField
from plan.queries import hubs_for
from register.models import Holding

LEAST_POSITION_LOTS = LEAST_DECLARED_LOTS = 100
DECLARED = (Text("name"), Label("kind"), Code("hub", "Nearest hub"), Mw("mw", "MW", source="lots"))
WHEN = Instant("declared_at", "Declared")


def _this_month(page: Page) -> date:
    return month_start(trading_date(page.now))


class DeclarationForm(forms.Form):
    name = forms.CharField(max_length=120, help_text="The station, site or customer base. The same name replaces it.")
    kind = forms.ChoiceField(choices=Declaration.Kind.choices)
    hub = forms.ChoiceField(label="Nearest hub")
    mw = MwField(label="MW", help_text="A station's capacity, or the peak load.")


class AboutOwnDeclarations(Page):
    def scope(self) -> QuerySet[Declaration]:
        return influence.standing_declarations().filter(participant=self.actor.organisation)

    def back(self) -> tuple[str, str] | None:
        return OwnDeclarations.title, OwnDeclarations.url()


class Declare(AboutOwnDeclarations, ActionPage):
    title = "Declare generation or load"
    submit = "Declare"
    intro = "Only your organisation and the Authority see it."
    operation = declarations.declare
    form_class = DeclarationForm

    def make_form(self, **options: Any) -> forms.Form:
        form, hubs = super().make_form(**options), sorted(hubs_for(_this_month(self)))
        form.fields["hub"].choices = [("", "Choose…"), *zip(hubs, hubs, strict=True)]  # type: ignore[attr-defined]
        return form

    def perform(self, **data: Any) -> Done:
        return Done("It is declared.", self.operate(lots=data.pop("mw"), **data))


class WithdrawDeclaration(AboutOwnDeclarations, ActionPage):
    title = "Withdraw the declaration"
    button = "Withdraw"
    button_style = "outline-danger"
    operation = declarations.withdraw_declaration
    object_name = "declaration"
    success = "It is withdrawn."
    facts = DECLARED


class OwnDeclarations(AboutOwnDeclarations, ListPage):
    title = "Your generation and load"
    intro = (
        "Declare what you own or control. The Authority compares it with the FTRs that you hold, and no one else "
        "outside your organisation sees it."
    )
    roles = (Role.PARTICIPANT,)
    actions = (Declare,)
    row_actions = (WithdrawDeclaration,)
    empty = "You have declared no generation or load."
    columns = (Id("id", on_page=False), *DECLARED, WHEN)

    def back(self) -> None:
        return None

    def rows(self) -> QuerySet[Declaration]:
        return self.scope()


class AllDeclarations(ListPage):
    title = "Declared generation and load"
    button = "See the declarations"
    intro = "Every declaration, past ones included. Only you and the participant see one."
    roles = (Role.AUTHORITY,)
    search = ("participant__name", "name", "hub")
    empty = "No participant has declared generation or load."
    columns = (Text("participant", source="participant.name"), *DECLARED, WHEN, Instant("withdrawn_at", "Withdrawn"))

    def back(self) -> tuple[str, str]:
        return Influence.title, Influence.url()

    def rows(self) -> QuerySet[Declaration]:
        return Declaration.objects.select_related("participant")


class PositionFilters(MonthFilter):
    least_mw = MwField(label="At least (MW)", required=False)
    least_percent = forms.IntegerField(label="At least (% of the path)", required=False, min_value=0, max_value=100)


class LargePositions(ListPage):
    title = "Large positions"
    intro = "Holders of 10 MW or more on one path, in this month or a later one. The filters change these."
    roles = (Role.AUTHORITY,)
    query_form = PositionFilters
    search = ("holder.name", "source", "sink")
    empty = "No one holds that much."
    columns = (
        holder_column("holder"),
        *PATH,
        Month("month"),
        Number("mw", "Average MW", places=1, note="Obligations and options, over the month's hours."),
        Percent("share", "Share of the path", note="Of all that is held on that path for that month."),
    )

    def rows(self) -> list[Row]:
        month = self.query.get("month")
        return influence.large_positions(
            Holding.objects.filter(month=month).order_by()
            if month
            else influence.live_holdings(month=_this_month(self)),
            least_lots=self.query.get("least_mw") or LEAST_POSITION_LOTS,
            least_share=(self.query.get("least_percent") or 0) / 100,
        )


class InfluenceFilters(forms.Form):
    least_mw = MwField(label="Declared, at least (MW)", required=False)


class Influence(ListPage):
    title = "Who could move a price"
    intro = (
        "Holders with 10 MW or more of generation or load at one end of a path that they hold or, if the path crosses "
        "between the islands, anywhere in that end's island. It shows an incentive, and is no evidence of conduct."
    )
    roles = (Role.AUTHORITY,)
    actions = (AllDeclarations,)
    query_form = InfluenceFilters
    search = ("holder.name", "source", "sink")
    empty = "No holder has declared generation or load at the end of a path that it holds."
    columns = (
        holder_column("holder"),
        *PATH,
        Number("mw", "FTRs (MW)", places=1, note="In its largest month, less its obligations the other way."),
        Month("month"),
        Number(
            "total_mw", "All paths (MW)", places=1, note="The most in one month, on all that this plant moves alike."
        ),
        Label("kind", "Declared"),
        Mw("declared_mw", "Declared (MW)", source="declared_lots"),
        Code("hubs", "Near"),
        Text("lever", "It could"),
        Label(
            "incentive",
            "The FTR",
            note="Adds to its gain: the same move profits both the FTR and the plant. Hedge: the plant loses at least "
            "what the FTRs gain. Larger than a hedge: it loses less.",
        ),
    )

    def rows(self) -> list[Row]:
        least_lots = self.query.get("least_mw") or LEAST_DECLARED_LOTS
        return influence.influence(month=_this_month(self), least_lots=least_lots)

    def alerts(self) -> Iterator[str]:
        if silent := [holder.name for holder in influence.undeclared(month=_this_month(self))]:
            yield f"These holders have declared nothing, so they cannot appear here: {listed(silent)}."
