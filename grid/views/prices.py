"""The public's view of nodal prices."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from grid.prices import PRICE_SCALE, to_price
from grid.prices.nodal import FINAL, INTERIM, MISSING
from grid.views.selection import SelectionPage
from market.calendar import NEW_ZEALAND, days, period_start
from market.formats import format_day
from market.money import round_half_away
from market.web import Chart, DetailPage, ListPage, Series, Table
from market.web.columns import Code, Day, Id, Integer, Number, Status
from market.web.pages import Button

HALF_HOURLY_DAYS = 7  # a longer range is charted as daily averages


class PriceRow(NamedTuple):
    node: str
    trading_date: date
    trading_period: int
    price: Decimal
    price_status: str


class PriceRows(Sequence[PriceRow]):
    """The best price of each node and period, in order of time. A row is made only when it is shown."""

    def __init__(self, page: SelectionPage) -> None:
        self.nodes, self.timeline = page.selection.nodes, page.timeline
        laid_out = [page.prices.lay_out(node, self.timeline) for node in self.nodes]
        self.price, self.state = np.reshape(laid_out, (len(self.nodes), 2, len(self.timeline))).transpose(1, 2, 0)
        self.places = np.argwhere(self.state != MISSING)

    def __len__(self) -> int:
        return len(self.places)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [self[each] for each in range(*index.indices(len(self)))]
        slot, node = self.places[index].tolist()
        day, period = date.fromordinal(int(self.timeline.day[slot])), int(self.timeline.period[slot])
        status = "final" if self.state[slot, node] == FINAL else "interim"
        return PriceRow(self.nodes[node], day, period, to_price(self.price[slot, node]), status)


class PriceList(SelectionPage, ListPage):
    title = "Half-hourly prices"
    intro = "The final price of each trading period, or the interim one until there is a final."
    empty = "There are no prices for these nodes and days."
    columns = (
        Code("node"),
        Day("trading_date"),
        Integer("trading_period", note="Half hours, numbered from 1 at midnight."),
        Number("price", "Price ($/MWh)"),
        Status("price_status", "Status"),
    )

    def rows(self) -> PriceRows:
        return PriceRows(self)


class PricePage(SelectionPage, DetailPage):
    title = "Prices"
    intro = (
        "Wholesale electricity prices at the nodes of the grid. An FTR pays the difference between two hubs' prices."
    )
    facts = (
        Day("first_date", "From"),
        Day("last_date", "To"),
        Id("version", "Price version", note="Each import or correction is a new version."),
    )
    tables = (
        Table(
            "nodes",
            "By node",
            (
                Code("node"),
                Number("average", "Average ($/MWh)"),
                Number("lowest", "Lowest ($/MWh)"),
                Number("highest", "Highest ($/MWh)"),
                Integer("final_periods", "Final periods"),
                Integer("interim_periods", "Interim periods"),
                Integer("missing_periods", "Missing periods"),
            ),
            lambda page: [page.summary(node) for node in page.selection.nodes],
            note="Interim prices stand in where there is no final price yet. Settlement uses final prices only.",
        ),
    )

    def subject(self) -> Any:
        return self.selection if self.stored_nodes else None

    def buttons(self) -> list[Button]:
        if not self.query_is_valid or not self.prices:
            return []
        url = f"{PriceList.url()}?{self.selection.query_string}"
        return [
            Button("See each half hour", url, "outline-primary"),
            Button("Download CSV", f"{url}&format=csv", "outline-secondary"),
        ]

    @cached_property
    def laid_out(self) -> dict[str, tuple[NDArray[np.int64], NDArray[np.int8]]]:
        return {node: self.prices.lay_out(node, self.timeline) for node in self.selection.nodes}

    def summary(self, node: str) -> dict[str, Any]:
        price, state = self.laid_out[node]
        known = price[state != MISSING].tolist()
        return {
            "node": node,
            "average": to_price(round_half_away(sum(known), len(known))) if known else None,
            "lowest": to_price(min(known)) if known else None,
            "highest": to_price(max(known)) if known else None,
            "final_periods": np.count_nonzero(state == FINAL),
            "interim_periods": np.count_nonzero(state == INTERIM),
            "missing_periods": np.count_nonzero(state == MISSING),
        }

    def charts(self) -> Iterator[Chart]:
        if not self.prices:
            return
        timeline, selection = self.timeline, self.selection
        x: list[Any] = list(days(timeline.start_date, timeline.end_date))
        title, point = "Daily average price", timeline.day - timeline.start_date.toordinal()
        if len(x) <= HALF_HOURLY_DAYS:
            x = [period_start(*slot).astimezone(NEW_ZEALAND).replace(tzinfo=None) for slot in timeline.slots()]
            title, point = "Half-hourly price", np.arange(len(timeline), dtype=np.int32)
        series = []
        for node, (price, state) in self.laid_out.items():
            totals, counts = np.bincount(point, price / PRICE_SCALE), np.bincount(point, state != MISSING)
            averages = [round(total / count, 2) if count else None for total, count in zip(totals, counts, strict=True)]
            series.append(Series(node, x, averages))
        yield Chart(
            f"{title}, {format_day(selection.first_date)} to {format_day(selection.last_date)}", series, "$/MWh"
        )
