"""The columns and the chart that a month, a day and a trading period share."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from market.money import Cents
from market.web import Chart, Series
from market.web.columns import Dollars

COMPONENTS = {
    "hvdc": ("HVDC", "The rental of the link between the islands (clause 9(2))."),
    "ac_lines": ("AC lines", "Lines at their limit: assigned capacity × shadow price (clause 9(3))."),
    "constraints": ("Constraints", "Binding limits on groups of lines (clause 9(4))."),
    "loss_blocks": ("Loss blocks", "Prices pay for marginal losses, which exceed actual losses (clause 9(5))."),
}
TOTALS = {
    "total": ("Schedule 14.6 total", "Each figure is rounded once, so the parts may miss it by a cent or two."),
    "whole_rental": ("Whole rental", "What the whole grid earned, before fixed losses."),
}


def amount_columns(source: str = "{}") -> tuple[Dollars, ...]:
    """`source` says where a row holds each amount's cents."""
    return tuple(
        Dollars(name, label, source=source.format(name), note=note)
        for name, (label, note) in (COMPONENTS | TOTALS).items()
    )


# For a table on a page whose facts already explain the terms.
PLAIN_AMOUNTS = tuple(replace(column, note="") for column in amount_columns())


def component_chart(
    title: str, *, x: Sequence[Any], cents: Sequence[Mapping[str, Cents]], links: Sequence[str], x_label: str
) -> Chart:
    series = [
        Series(label, x, [each[name] / 100 for each in cents], "bar", links) for name, (label, _) in COMPONENTS.items()
    ]
    return Chart(title, series, "Dollars", x_label, stacked=True)
