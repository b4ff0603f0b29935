"""Choosing nodes and days on the price pages."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any
from urllib.parse import urlencode

from django import forms

from grid import queries
from grid.formats.vspd_grid import DEFAULT_HUBS
from grid.prices import Prices, Timeline, resolve_hub
from grid.prices.gaps import listed
from market.calendar import DAY, month_start, trading_date
from market.errors import Refusal
from market.roles import PUBLIC
from market.web import Page
from market.web.fields import DayField

MOST_NODE_DAYS = 4_000  # a year of the eight hubs, with room to spare
MOST_NODES = 20
DEFAULT_NODES = [resolve_hub(hub).nodes[0] for hub in DEFAULT_HUBS]


class NodesField(forms.CharField):
    """Codes separated by commas or spaces. Three letters stand for that place's 220 kV node."""

    def __init__(self, **options: Any) -> None:
        widget = forms.TextInput({"placeholder": "Such as BEN, OTA2201"})
        super().__init__(required=False, max_length=1000, widget=widget, **options)

    def clean(self, value: Any) -> list[str]:
        # A unit's code in vSPD, such as `MAN2201 MAN0`, has a space in it.
        names = re.findall(r"[A-Z]{3}[0-9]{4} [A-Z]{3}[0-9]\b|[^\s,;]+", super().clean(value).upper())
        nodes = list(dict.fromkeys(resolve_hub(name).nodes[0] for name in names))
        if len(nodes) > MOST_NODES:
            raise forms.ValidationError(f"Choose at most {MOST_NODES} nodes.")
        return nodes


class SelectionForm(forms.Form):
    nodes = NodesField()
    first_date = DayField(label="From", required=False)
    last_date = DayField(label="To", required=False)
    version = forms.IntegerField(
        label="As at version",
        required=False,
        min_value=1,
        max_value=10**9,
        widget=forms.NumberInput({"placeholder": "Latest"}),
    )


@dataclass(frozen=True)
class Selection:
    nodes: list[str]
    first_date: date
    last_date: date
    version: int

    @property
    def query_string(self) -> str:
        given = {"nodes": ",".join(self.nodes), "first_date": self.first_date, "last_date": self.last_date}
        return urlencode(given | ({"version": self.version} if self.version else {}))


class SelectionPage(Page):
    """With nothing chosen, it shows the hubs in the latest month that has prices."""

    roles = PUBLIC
    query_form = SelectionForm

    @cached_property
    def stored_nodes(self) -> list[str]:
        return queries.priced_nodes()

    @cached_property
    def selection(self) -> Selection:
        hubs = [node for node in DEFAULT_NODES if node in self.stored_nodes]
        nodes = self.query.get("nodes") or hubs or self.stored_nodes[: len(DEFAULT_NODES)]
        first_date, last_date = self.query.get("first_date"), self.query.get("last_date")
        if last_date is None:
            priced = queries.priced_range(nodes=nodes, interim=True)
            last_date = priced[1] - DAY if priced else trading_date(self.now)
            if first_date:
                last_date = max(first_date, min(last_date, month_start(first_date, 1) - DAY))
        first_date = first_date or month_start(last_date)
        if first_date > last_date:
            raise Refusal("The last day is before the first.", field="last_date")
        if (last_date + DAY - first_date).days * max(len(nodes), 1) > MOST_NODE_DAYS:
            raise Refusal(f"Choose fewer nodes or days: nodes × days can be at most {MOST_NODE_DAYS:,}.")
        newest = queries.price_version()
        if (version := self.query.get("version") or newest) > newest:
            raise Refusal(f"There is no price version {version}: the latest is {newest}.", field="version")
        return Selection(nodes, first_date, last_date, version)

    @property
    def query_is_valid(self) -> bool:
        """A selection that is refused is a fault of the form, shown beside it."""
        if not super().query_is_valid:
            return False
        try:
            return bool(self.selection)
        except Refusal as refusal:
            if self.bound_query:
                self.bound_query.add_error(refusal.field or None, str(refusal))
            return False

    @cached_property
    def timeline(self) -> Timeline:
        return Timeline.between(self.selection.first_date, self.selection.last_date + DAY)

    @cached_property
    def prices(self) -> Prices:
        return queries.stored_prices(
            nodes=self.selection.nodes,
            start_date=self.timeline.start_date,
            end_date=self.timeline.end_date,
            version=self.selection.version,
        )

    def alerts(self) -> Iterator[str]:
        if not self.stored_nodes:
            yield "No prices have been imported yet."
        elif unknown := [node for node in self.query.get("nodes", []) if node not in self.stored_nodes]:
            yield f"There are no prices for {listed(unknown)} on any day. Check the node's code."
