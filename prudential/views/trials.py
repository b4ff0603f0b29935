"""Trying a trade against the headroom without making it."""

from http import HTTPStatus
from typing import Any

from django import forms
from django.http import HttpResponse

from market.calendar import month_start, trading_date
from market.errors import Refusal
from market.money import cost_cents, format_mw
from market.products import HedgeType, Product, Shape
from market.roles import Role
from market.web import CalculatorPage
from market.web.fields import DollarsField, MonthField, MwField
from plan import queries as plan_queries
from prudential.gate import trial_columns
from prudential.queries.limits import Trial, trial_of_assignment, trial_of_orders
from prudential.risk.liability import Order
from prudential.views.base import AboutParticipant
from register import queries as register_queries
from register import rules
from register.hooks import Change

MOST_DOLLARS_PER_MWH = 100_000
PRICE = {"label": "Price ($/MWh)", "min_value": -MOST_DOLLARS_PER_MWH, "max_value": MOST_DOLLARS_PER_MWH}


class TrialPage(AboutParticipant, CalculatorPage):
    roles = (Role.PARTICIPANT,)
    template_name = "prudential/trial.html"
    facts = trial_columns
    submit = "Try it"

    def render(self, *, status: int = 200, **more: Any) -> HttpResponse:
        """A form that is half typed is no error: its answer is a hint."""
        if status == HTTPStatus.BAD_REQUEST and "HX-Request" in self.request.headers:
            faults = (error for errors in more["form"].errors.as_data().values() for error in errors)
            return super().render(
                hint=next((each.messages[0] for each in faults if each.code != "required"), ""), **more
            )
        return super().render(status=status, **more)


class BidForm(forms.Form):
    side = forms.ChoiceField(choices=[("buy", "Buy"), ("sell", "Sell")])
    type = forms.ChoiceField(choices=[(each.value, each.capitalize()) for each in HedgeType])
    shape = forms.ChoiceField(choices=[(each.value, each.capitalize()) for each in Shape])
    source = forms.CharField(max_length=100, widget=forms.Select)
    sink = forms.CharField(max_length=100, widget=forms.Select)
    month = MonthField()
    mw = MwField(label="MW")
    price = DollarsField(**PRICE)


class TryBid(TrialPage):
    title = "Try a bid"
    intro = "See what one more bid or offer would do to your headroom. Nothing is stored."
    form_class = BidForm

    def initial(self) -> dict[str, Any]:
        hubs = self.hubs()
        return {"month": month_start(trading_date(self.now), 1), "source": hubs[0], "sink": hubs[-1]}

    def hubs(self) -> list[str]:
        return sorted(plan_queries.hubs_for(month_start(trading_date(self.now), 1)))

    def make_form(self, **options: Any) -> forms.Form:
        form, choices = BidForm(**options), [(hub, hub) for hub in self.hubs()]
        form.fields["source"], form.fields["sink"] = (
            forms.ChoiceField(choices=choices),
            forms.ChoiceField(choices=choices),
        )
        return form

    def calculate(self, **data: Any) -> Trial:
        if data["source"] == data["sink"]:
            raise Refusal("The source and the sink must differ.", field="sink")
        if data["month"] <= trading_date(self.now):
            raise Refusal("Only a month that has not begun can be auctioned.", field="month")
        kind = Shape(data["shape"]), HedgeType(data["type"])
        product = Product(data["month"], month_start(data["month"], 1), *kind, data["source"], data["sink"])
        order = Order(data["side"] == "buy", (product,), data["mw"], data["price"])
        return trial_of_orders(self.standing, auction="", orders=[order])


class AssignmentForm(forms.Form):
    ftr_id = forms.IntegerField(
        label="FTR number",
        min_value=1,
        max_value=10**15,
        help_text="From the register: one of yours to assign, or another holder's to take.",
    )
    mw = MwField(label="MW")
    price = DollarsField(**PRICE, required=False, help_text="Leave it empty if the price will not be disclosed.")


class TryAssignment(TrialPage):
    title = "Try an assignment"
    intro = (
        "See what assigning an FTR, or taking one, would do to your headroom. Nothing is stored, and nobody is told."
    )
    form_class = AssignmentForm

    def calculate(self, **data: Any) -> Trial:
        """From the public register alone: what a holder has offered at auction is sealed."""
        holding, lots = register_queries.unsettled().filter(pk=data["ftr_id"]).first(), data["mw"]
        if holding is None:
            raise Refusal("The register has no unsettled FTR with that number.", field="ftr_id")
        if holding.cost_cents is None:
            raise Refusal("Its acquisition cost is not known, so it cannot be assigned yet.", field="ftr_id")
        if lots > holding.lots:
            raise Refusal(f"{holding} is only {format_mw(holding.lots)}.", field="mw")
        old_cents = new_cents = rules.share_of_cost(cost_cents=holding.cost_cents, lots=lots, of_lots=holding.lots)
        if data["price"] is not None:
            new_cents = cost_cents(
                lots=lots, price_cents=data["price"], periods=self.standing.marks[holding.product].periods
            )
        about = None, self.participant.pk, holding.pk, holding.product
        is_own = holding.holder_id == self.participant.pk
        change = Change(*about, -lots, -old_cents, new_cents - old_cents) if is_own else Change(*about, lots, new_cents)
        return trial_of_assignment(self.standing, change=change, pending=self.standing.pending)
