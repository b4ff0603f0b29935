"""The hedge calculator, open to everyone."""

from collections.abc import Iterator
from itertools import accumulate
from typing import Any

from django import forms
from django.http import HttpResponseBase

from grid.queries import priced_nodes
from hedging.calculator import Strategy
from hedging.forms import GROUPS, HedgeForm
from hedging.queries.advice import Advice, advise, usual_month
from hedging.report import back_test_csv
from hedging.views import wording, workings
from market.calendar import trading_date
from market.errors import BadInput, Refusal
from market.roles import PUBLIC
from market.web import CalculatorPage, Chart, File, Series
from market.web.columns import Month, Text
from market.web.downloads import file_response
from plan.queries import terms_on

USUAL_MW = 10
USUAL_PATH = ("OTA", "BEN")  # load in Auckland, and a contract at Benmore
FORM_FIELDS = {"exposures": "physical", "volume": "mw", "price": "ftr_price", "futures": "physical_futures"}


class Calculator(CalculatorPage):
    title = "Hedge calculator"
    intro = (
        "If your contract settles at one place and you pay or earn the spot price at another, the gap between the two "
        "is your risk. See which FTR covers it, what that is worth, and how it would have done."
    )
    roles = PUBLIC
    template_name = "hedging/calculator.html"
    form_class = HedgeForm
    facts = (
        Text("recommendation", source=wording.headline),
        Month("month"),
        *workings.ANSWER,
        Text("draft_url", source=wording.draft_url, note="Opens the FTR as a draft bid."),
    )
    tables = workings.TABLES
    result: Advice | None = None
    for_programs = False

    def initial(self) -> dict[str, Any]:
        stored = set(priced_nodes())
        hubs = terms_on(trading_date(self.now)).price_hubs
        priced = [code for code, hub in hubs.items() if stored.issuperset(hub.nodes)]
        choices = [*dict.fromkeys([*(code for code in USUAL_PATH if code in priced), *(priced or sorted(stored))])]
        physical, hedge = choices[:2] if len(choices) > 1 else USUAL_PATH
        return {"physical": physical, "hedge": hedge, "mw": USUAL_MW, "month": usual_month(now=self.now)}

    def calculate(self, **data: Any) -> Advice:
        try:
            return advise(data, now=self.now)
        except BadInput:
            raise
        except Refusal as refusal:
            raise Refusal(str(refusal), field=FORM_FIELDS.get(refusal.field or "", refusal.field)) from None

    def respond(self, form: forms.Form) -> HttpResponseBase:
        if "download" not in self.request.POST:
            return super().respond(form)
        answer = self.calculate(**self.cleaned(form)).answer
        return file_response(File("back-test.csv", back_test_csv(answer)), "text/csv; charset=utf-8")

    def as_json(self) -> dict[str, Any]:
        self.for_programs = True
        return super().as_json()

    def alerts(self) -> Iterator[str]:
        if self.result:
            yield from self.result.answer.warnings
            if self.for_programs and self.result.note:
                yield self.result.note

    def charts(self) -> Iterator[Chart]:
        if not self.result:
            return
        test, ftr = self.result.answer.back_test, self.result.answer.ftr
        shown = [Strategy.UNHEDGED, Strategy.CONTRACT, *([Strategy(ftr.hedge_type)] if ftr else [])]
        daily = {strategy.label: [cents / 100 for cents in test.of(strategy).daily_cents] for strategy in shown}
        yield Chart("Cash flow each day", [Series(name, test.dates, cash) for name, cash in daily.items()], "$ a day")
        drifts = (Series(name, test.dates, _drift(cash)) for name, cash in daily.items())
        yield Chart("Running total, against a steady budget", list(drifts), "$ ahead of budget")

    def render(self, *, status: int = 200, **more: Any) -> Any:
        form, stored = more["form"], priced_nodes()
        groups = [
            {"title": title, "fields": fields, "is_open": any(map(_is_used, fields))}
            for title, names in GROUPS.items()
            for fields in [[form[name] for name in names]]
        ]
        if not stored:
            groups[0]["is_open"] = True
        rarer = {name for names in GROUPS.values() for name in names}
        more |= {
            "main_fields": [field for field in form if field.name not in rarer],
            "groups": groups,
            "has_prices": bool(stored),
            "nodes": [*terms_on(trading_date(self.now)).price_hubs, *stored],
        }
        if advice := self.result:
            more |= {
                "alerts": (),  # they follow the answer
                "warnings": advice.answer.warnings,
                "headline": wording.headline(advice),
                "reasons": list(wording.reasons(advice)),
                "basis": wording.basis(advice),
                "draft_url": wording.draft_url(advice),
                "mix_draft_url": wording.mix_draft_url(advice),
            }
        return super().render(status=status, **more)


def _is_used(field: forms.BoundField) -> bool:
    return bool(field.errors) or field.value() not in (None, "", False, [], "deterministic")


def _drift(cash: list[float]) -> list[float]:
    """
    >>> _drift([-10, -40, -10])
    [10.0, -10.0, 0.0]
    """
    budget = sum(cash) / len(cash)
    return [round(total, 2) for total in accumulate(day - budget for day in cash)]
