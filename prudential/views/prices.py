"""Daily settlement prices, for the public."""

from collections.abc import Iterator
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np
from django import forms

from market.calendar import trading_date
from market.formats import format_day
from market.products import Product, period_label
from market.roles import PUBLIC
from market.web import Chart, ListPage, Series
from market.web.columns import Code, Day, Dollars, Integer, Percent, Text, YesNo
from market.web.fields import DayField, MonthField
from prudential.models import PriceDay
from prudential.pricing.reference import covering
from prudential.queries import history
from prudential.queries.history import DailyPrice, Tested
from prudential.queries.prices import methodology_on, price_days
from prudential.views.columns import PRODUCT, Price

METHODS = (
    "I follows auctions, and futures between them. II blends that with recent spot prices in the month before. "
    "III uses final prices from the period's first day."
)
PRICE = Price("price", "Price ($/MWh)", source=lambda row: row.dollars("price"), empty="None yet")
MARGIN = Dollars("initial_margin", "Initial margin ($/MWh)", source="figures.margin_cents")
METHOD = Code("method", source="method.name", note=METHODS)
BASIS = Code("basis", "Rests on")
STALE = YesNo("stale", source="is_stale", note="No auction, futures or spot price bore on it that day.")


def _futures_used(row: DailyPrice) -> str:
    """Those for the product's period that the day had, with the date of each."""
    quotes = {quote.contract: quote for quote in row.day.quotes}
    used = covering(quotes, start_date=row.product.start_date, end_date=row.product.end_date).values()
    return "; ".join(
        f"{each} {quotes[each].price_cents / 100:.2f} on {quotes[each].trade_date}" for each in sorted(used)
    )


def _inputs(*, on_page: bool) -> tuple[Text, ...]:
    return (
        Dollars("method_one_price", "Method I price", source="figures.base_cents", on_page=on_page),
        Dollars(
            "reference",
            source="figures.reference_cents",
            on_page=on_page,
            note="The futures spread or, for options and hubs with no futures, the model's price. All are in $/MWh.",
        ),
        Dollars("reference_move", "Its move", source="figures.move_cents", on_page=on_page),
        Price(
            "projection",
            source=lambda row: row.dollars("projection"),
            on_page=on_page,
            note="The average payoff over the trailing weeks of spot prices.",
        ),
        Percent("projection_weight", "Its weight", source="weight", on_page=on_page),
        Price("final_average", "Final so far", source=lambda row: row.dollars("final_average"), on_page=on_page),
        *(
            Integer(name, source=f"figures.{name}", on_page=False)
            for name in ("projection_periods", "periods", "priced_periods", "excluded_periods")
        ),
    )


class ProductFilter(forms.Form):
    month = MonthField(required=False)
    product = forms.CharField(required=False, max_length=200, widget=forms.TextInput({"placeholder": "OBL-BEN->OTA"}))

    def keeps(self, product: Product) -> bool:
        month, words = self.cleaned_data["month"], self.cleaned_data["product"].upper().split()
        return (not month or product.month == month) and all(word in product.label.upper() for word in words)


class DayQuery(ProductFilter):
    day = DayField(required=False, label="As at")


class PriceList(ListPage):
    title = "Daily settlement prices"
    intro = (
        "What each FTR is worth today for prudential security, and the margin held against a fall. "
        "Choose a product for its history and inputs."
    )
    roles = PUBLIC
    query_form = DayQuery
    empty = "No prices have been struck yet. They are struck each business day once there is a plan or a register."
    columns = (
        Day("date", source="day.price_date", on_page=False),
        *PRODUCT,
        *(PRICE, MARGIN, METHOD, BASIS, STALE),
        *_inputs(on_page=False),
    )

    @cached_property
    def day(self) -> PriceDay | None:
        return price_days().filter(price_date__lte=self.query.get("day") or date.max).first()

    def heading(self) -> str:
        return f"{self.title}, {format_day(self.day.price_date)}" if self.day else self.title

    def rows(self) -> list[DailyPrice]:
        rows = history.prices_of_day(self.day) if self.day else []
        return [row for row in rows if _keeps(self.bound_query, row.product)]


class HistoryQuery(forms.Form):
    product = forms.CharField(
        required=False, max_length=300, widget=forms.Select, help_text="Such as 24HR-OBL-BEN->OTA."
    )
    period = forms.CharField(required=False, max_length=50, widget=forms.Select, help_text="Such as Mar 2027.")


class PriceHistory(ListPage):
    title = "Price history"
    intro = "One product's daily settlement prices, each with its method and inputs."
    roles = PUBLIC
    query_form = HistoryQuery
    empty = "No prices have been struck yet."
    columns = (
        Day("date", "Day", source="day.price_date", link=lambda row: row.day.get_absolute_url()),
        *(PRICE, MARGIN, METHOD, BASIS, STALE),
        *_inputs(on_page=True),
        Text("futures", source=_futures_used, on_page=False),
    )

    @cached_property
    def product(self) -> Product | None:
        label, period = self.query.get("product"), self.query.get("period")
        for catalogue in history.catalogues():
            for group in catalogue.groups:
                if not period or period == period_label(group.start_date, group.end_date):
                    products = (each for each in catalogue.products[group.at] if not label or each.label == label)
                    if found := next(products, None):
                        return found
        return None

    def make_query_form(self, data: Any) -> forms.Form:
        form, catalogues = HistoryQuery(data), history.catalogues()
        spans = sorted({(group.start_date, group.end_date) for each in catalogues for group in each.groups})
        choices = {
            "product": sorted(set().union(*(each.labels for each in catalogues))),
            "period": [period_label(*span) for span in spans],
        }
        for name, labels in choices.items():
            form.fields[name].widget.choices = [(label, label) for label in labels]
            form.fields[name].help_text = ""
        return form

    def heading(self) -> str:
        return str(self.product or self.title)

    def rows(self) -> list[DailyPrice]:
        return history.prices_of_product(self.product) if self.product else []

    def charts(self) -> Iterator[Chart]:
        if self.product:
            dates, trail = history.trail_of_product(self.product)
            cents = {
                "Settlement price": trail.price_cents,
                "Less initial margin": trail.price_cents - trail.cover_cents,
            }
            series = [
                Series(name, dates, [None if np.isnan(each) else int(each) / 100 for each in values[:, 0]])
                for name, values in cents.items()
            ]
            yield Chart("Daily settlement price", series, y_label="$/MWh")


class BackTestQuery(ProductFilter):
    days = forms.IntegerField(
        label="Business days", required=False, min_value=1, max_value=750, help_text="250 if empty."
    )


class BackTest(ListPage):
    title = "Back-test of margins"
    roles = PUBLIC
    query_form = BackTestQuery
    empty = "There is too little history yet: a day's margin is tested only once the days that it covers have passed."
    columns = (
        *PRODUCT,
        Integer("days", "Days tested", note="Days after which the price was stale throughout are not tested."),
        Integer("exceeded", "Days exceeded", note="The price then fell by more than the margin published that day."),
        Percent("rate", "Share exceeded"),
        Dollars("worst_excess", "Worst excess ($/MWh)"),
    )
    intro = "How often each product's price fell by more than its initial margin."

    def rows(self) -> list[Tested]:
        tested = history.back_tests(day=trading_date(self.now), days=self.query.get("days") or 250)
        return [row for row in tested if _keeps(self.bound_query, row.product)]

    def alerts(self) -> Iterator[str]:
        if self.query_is_valid and (days := sum(row.days for row in self.filtered)):
            terms, exceeded = methodology_on(trading_date(self.now)).margins, sum(row.exceeded for row in self.filtered)
            yield (
                f"The margin was exceeded in {exceeded:,} of {days:,} tests ({exceeded / days:.2%}), each over "
                f"{terms.move_days} business days. The methodology allows for {100 - terms.percentile}%."
            )


def _keeps(form: forms.Form | None, product: Product) -> bool:
    return not isinstance(form, ProductFilter) or not form.is_valid() or form.keeps(product)
