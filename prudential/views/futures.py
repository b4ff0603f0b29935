from typing import Any

from django import forms
from django.db.models import QuerySet

from market.roles import PUBLIC
from market.web import ActionPage, Done, ListPage
from market.web.columns import Code, Day, Dollars, Label
from market.web.fields import UploadField
from market.web.filters import DayFilter, MonthFilter
from prudential.models import FuturesPrice
from prudential.operations.futures import import_futures, store_futures


class FuturesForm(forms.Form):
    file = UploadField(
        help_text=(
            "CSV or Excel, with the columns date, hub, contract and price, and shape if any are peak. "
            "For example: 2026-12-18, BEN, Q1 2027, 142.50. A contract is a month or a quarter, priced in $/MWh."
        )
    )


class ImportFutures(ActionPage):
    title = "Import futures prices"
    intro = "They are used from the next daily run. A price for a day and contract that is already stored replaces it."
    operation = store_futures
    form_class = FuturesForm

    def back(self) -> tuple[str, str]:
        return FuturesList.title, FuturesList.url()

    def perform(self, **data: Any) -> Done:
        return Done(import_futures(actor=self.actor, now=self.now, source=data["file"]))


class FuturesList(ListPage):
    title = "Futures prices"
    intro = "Between auctions, settlement prices move with these."
    roles = PUBLIC
    actions = (ImportFutures,)
    empty = "No futures prices have been imported, so settlement prices move only at auctions and with spot prices."
    search = ("hub",)
    filters = {"date": DayFilter("trade_date"), "contract": MonthFilter("start_date", label="Contract starts in")}
    columns = (
        Day("date", "Day", source="trade_date"),
        Code("hub"),
        Code("contract", source="period", sort="start_date"),
        Label("shape"),
        Dollars("price", "Price ($/MWh)"),
    )

    def rows(self) -> QuerySet[FuturesPrice]:
        return FuturesPrice.objects.all()
