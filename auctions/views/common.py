"""What the auction pages share."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

from django import forms
from django.db.models import QuerySet
from django_filters import CharFilter, ChoiceFilter, Filter

from auctions.modelling.spans import Span
from auctions.models import Auction, Clearing
from auctions.queries.auctions import auctions
from auctions.queries.results import visible_clearing
from market.products import Shape
from market.web import Page
from market.web.columns import Code, Day, Dollars, Label, Mw, Number, Text
from market.web.filters import MonthFilter
from register.models.products import HEDGE_TYPES, SHAPES

PERIOD = Code("period", sort="start_date")
DATES = (Day("start_date", on_page=False), Day("end_date", on_page=False, note="The day after its last."))
PATH = (Code("source"), Code("sink"), PERIOD, Label("shape"))
PRODUCT = (Label("type", source="hedge_type"), *PATH)
ORDER = (Label("side"), *PRODUCT, Mw("mw", "MW", source="lots"), Dollars("price", "Price ($/MWh)"))
LIMIT = (
    Text("block", "When"),
    Text("element", "Limit on"),
    Text("contingency", "After the loss of", empty="Nothing"),
    Label("direction"),
)
SHADOW_PRICE = Number(
    "shadow_price", "Shadow price ($/MWh)", note="What one more MW on the limit would be worth to the bidders."
)


def path_filters() -> dict[str, Filter]:
    return {
        "source": CharFilter(lookup_expr="iexact"),
        "sink": CharFilter(lookup_expr="iexact"),
        "month": MonthFilter(field_name="start_date", label="Starts in"),
        "shape": ChoiceFilter(choices=SHAPES),
    }


def product_filters() -> dict[str, Filter]:
    return {"type": ChoiceFilter(field_name="hedge_type", choices=HEDGE_TYPES)} | path_filters()


def set_choices(form: forms.Form | None, name: str, choices: Iterable[tuple[str, str]]) -> None:
    """A field with only one choice is not worth showing."""
    if form is not None:
        field: Any = form.fields[name]
        field.choices = list(choices)
        if len(field.choices) == 1:
            field.widget = forms.HiddenInput()


class AuctionPart(Page):
    """A page whose `pk` is an auction."""

    def scope(self) -> QuerySet[Auction]:
        return auctions(now=self.now)

    @classmethod
    def beside(cls, page: Page, **kwargs: Any) -> Any:
        """A page has many buttons, and they need not each read the auction again."""
        other = super().beside(page, **kwargs)
        if isinstance(page, AuctionPart) and "pk" in other.kwargs and not kwargs:
            other.object = page.object
        return other

    def heading(self) -> str:
        return self.title

    def back(self) -> tuple[str, str] | None:
        return str(self.object), self.object.get_absolute_url()

    @cached_property
    def clearing(self) -> Clearing | None:
        return visible_clearing(self.object, self.user)


class SpanForm(forms.Form):
    period = forms.ChoiceField(required=False)
    shape = forms.ChoiceField(required=False)


class SpanPicker(AuctionPart):
    """A page about one period and shape at a time."""

    query_form = SpanForm

    def spans(self) -> list[Span]:
        spans: list[Span] = self.object.spans
        return spans

    def make_query_form(self, data: Any) -> forms.Form | None:
        form = super().make_query_form(data)
        set_choices(form, "period", {span.period.key: str(span.period) for span in self.spans()}.items())
        set_choices(form, "shape", {span.shape.value: span.shape.capitalize() for span in self.spans()}.items())
        return form

    @cached_property
    def span(self) -> Span:
        first = self.spans()[0]
        period = next((s.period for s in self.spans() if s.period.key == self.query.get("period")), first.period)
        return Span(*period, Shape(self.query.get("shape") or first.shape))
