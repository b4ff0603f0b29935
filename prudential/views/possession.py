"""Taking a defaulter's FTRs, and selling them."""

from functools import cached_property
from typing import Any

from django import forms

from market.calendar import month_start, trading_date
from market.money import format_dollars, format_mw
from market.products import period_label
from market.roles import Role
from market.web import Done, ListPage
from market.web.columns import Code, Dollars, Label, Mw
from plan import queries as plan_queries
from plan.terms import PlannedAuction
from prudential.operations import defaults
from prudential.risk.exposure import Line
from prudential.risk.liability import Order
from prudential.risk.selling import next_stage
from prudential.views.base import AboutDefault, Remedy
from prudential.views.statements import Lines, by_exposure

AUCTIONS_WITHIN_MONTHS = 3
USUAL_STAGES = 3


class TakingForm(forms.Form):
    ftr_ids = forms.TypedMultipleChoiceField(
        label="FTRs", coerce=int, required=False, widget=forms.CheckboxSelectMultiple
    )
    take_all = forms.BooleanField(label="Take all of them", required=False)
    field_order = ["take_all"]


class TakeHoldings(Remedy):
    title = "Take possession of FTRs"
    intro = (
        "The clearing manager becomes their holder, and may sell them or let them settle. A gain pays the defaulter's "
        "debts, and a loss adds to them. The FTRs with the greatest gain come first."
    )
    operation, form_class = defaults.take_holdings, TakingForm

    @cached_property
    def choices(self) -> dict[int, str]:
        this_month = month_start(trading_date(self.now))
        lines = [each for each in self.standing.lines if each.product.month >= this_month]
        return {
            line.holding_id: f"FTR {line.holding_id}: {format_mw(line.lots)} of {line.product}, "
            f"{'gain' if _gain_cents(line) >= 0 else 'loss'} {format_dollars(abs(_gain_cents(line)))}"
            for line in sorted(lines, key=_gain_cents, reverse=True)
            if line.holding_id not in self.taken_ids
        }

    def make_form(self, **options: Any) -> forms.Form:
        form = TakingForm(**options)
        field: Any = form.fields["ftr_ids"]
        field.choices = self.choices
        return form

    def perform(self, **data: Any) -> Done:
        taken = self.operate(holding_ids=set(self.choices if data["take_all"] else data["ftr_ids"]))
        return Done(f"The clearing manager now holds {format_mw(sum(each.lots for each in taken))} more.")


class TakenHoldings(AboutDefault, Lines):
    title = "FTRs taken"
    intro = "Sell them with ordinary offers at auction, in stages if they are large, or let them settle."
    roles = (Role.CLEARING_MANAGER,)
    empty = "The clearing manager holds none of this participant's FTRs."

    def rows(self) -> list[Line]:
        return by_exposure([line for line in self.standing.lines if line.holding_id in self.taken_ids])


class StageQuery(forms.Form):
    auction = forms.CharField(required=False, max_length=100, widget=forms.Select)
    stages = forms.IntegerField(
        label="Stages left",
        required=False,
        min_value=1,
        max_value=24,
        widget=forms.NumberInput({"placeholder": USUAL_STAGES}),
    )


class StagedSale(AboutDefault, ListPage):
    title = "Sell in stages"
    intro = (
        "Offers of an equal part of each FTR taken, so that one auction is not flooded. Download them as CSV, change "
        "what you wish, and upload the file as the clearing manager's offers in that auction."
    )
    roles = (Role.CLEARING_MANAGER,)
    query_form = StageQuery
    empty = "None of the FTRs taken is for a period that this auction offers on its own."
    columns = (
        Label("side", source=lambda order: "sell"),
        Label("type", source=lambda order: order.products[0].hedge_type),
        Code("source", source=lambda order: order.products[0].source),
        Code("sink", source=lambda order: order.products[0].sink),
        Code("period", source=lambda order: period_label(order.products[0].start_date, order.products[0].end_date)),
        Label("shape", source=lambda order: order.products[0].shape),
        Mw("mw", "MW", source="lots"),
        Dollars("price", "Least price ($/MWh)", note="The settlement price less the initial margin."),
    )

    @cached_property
    def auctions(self) -> dict[str, PlannedAuction]:
        today = trading_date(self.now)
        coming = plan_queries.scheduled_auctions(today, month_start(today, AUCTIONS_WITHIN_MONTHS))
        return {auction.name: auction for _, auction in coming if auction.closes_at > self.now}

    def is_available(self) -> bool:
        return bool(self.taken_ids)

    def make_query_form(self, data: Any) -> forms.Form:
        form, choices = StageQuery(data), [(name, auction.title) for name, auction in self.auctions.items()]
        form.fields["auction"] = forms.ChoiceField(choices=choices, required=False)
        return form

    def rows(self) -> list[Order]:
        if (auction := self.auctions.get(self.query.get("auction") or next(iter(self.auctions), ""))) is None:
            return []
        offered = {(period.start_date, period.end_date) for period in auction.periods}
        taken = [line for line in self.standing.lines if line.holding_id in self.taken_ids]
        lines = [line for line in taken if (line.product.start_date, line.product.end_date) in offered]
        return next_stage(lines, stages=self.query.get("stages") or USUAL_STAGES)


def _gain_cents(line: Line) -> int:
    return line.margin_cents - line.exposure_cents
