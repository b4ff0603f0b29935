"""One line or constraint in one dispatch case, with the figures behind its amount."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from django.http import Http404

from lce.calculation.amounts import loss_block_amounts
from lce.calculation.losses import NO_END_MW, Blocks
from lce.views.days import ASSIGNED, CASE, LINK_COLUMNS, LOADING, SECONDS, SHADOW_PRICE, AboutPeriod, Row
from market.web import DetailPage, Table
from market.web.columns import Code, Integer, Number, Percent, Text, YesNo

CASE_FACTS = (replace(CASE, on_page=True, empty="The only one"), SECONDS)
PATTERN = Text("pattern", link=lambda row: row["patterns_url"], note="The injection pattern that gives the loading.")


class ElementPage(AboutPeriod, DetailPage):
    def candidates(self) -> list[Row]:
        return []

    @cached_property
    def row(self) -> Row:
        rows, place = self.candidates(), self.kwargs["place"]
        if not 1 <= place <= len(rows):
            raise Http404
        return rows[place - 1] | {"patterns_url": self.object.pattern_set.get_absolute_url()}

    def find_record(self) -> Any:
        return self.row

    def subject(self) -> Row:
        return self.row


def loss_blocks(line: Row) -> Iterator[Row]:
    blocks = Blocks(np.array([line["block_ends_mw"]]), np.array([line["block_factors"]]))
    flow_mw, assigned_mw = np.array([abs(line["flow_mw"])]), np.array([line["assigned_mw"]])
    per_hour = loss_block_amounts(
        blocks=blocks,
        used_mw=np.minimum(flow_mw, assigned_mw),
        marginal_factor=np.array([line["marginal_factor"]]),
        receiving_price=np.array([line["receiving_price"]]),
    )
    for index, end_mw in enumerate(line["block_ends_mw"]):
        yield {
            "block": index + 1,
            "end_mw": end_mw if end_mw < NO_END_MW else None,
            "loss_factor": line["block_factors"][index],
            "flow_mw": float(blocks.fill(flow_mw)[0, index]),
            "assigned_mw": float(blocks.fill(assigned_mw)[0, index]),
            "amount": round(float(per_hour[0, index]) * line["seconds"] / 3600, 6),
        }


class LinePage(ElementPage):
    title = "A line's amount"
    facts = (
        Code("line", source="branch", on_page=False),
        *CASE_FACTS,
        replace(LINK_COLUMNS[0], note="Negative is against the line's conventional direction."),
        *LINK_COLUMNS[1:],
        Number("capacity_mw", "Limit (MW)", note="In the direction of the flow."),
        LOADING,
        PATTERN,
        ASSIGNED,
        SHADOW_PRICE,
        Percent("marginal_factor", "Marginal loss factor", places=4, note="That of the first block that is not full."),
        Number("line_amount", "Congestion ($)", note="Assigned MW × shadow price × hours (clause 9(3))."),
        Number("loss_amount", "Loss blocks ($)", note="The sum of the blocks below (clause 9(5))."),
    )
    tables = (
        Table(
            "loss_blocks",
            "Loss blocks",
            (
                Integer("block"),
                Number("end_mw", "Ends at (MW)", empty="No end"),
                Percent("loss_factor", places=4),
                Number("flow_mw", "Scheduled (MW)"),
                Number("assigned_mw", "Assigned (MW)"),
                Number("amount", "Amount ($)"),
            ),
            lambda page: loss_blocks(page.row),
            note="Each pays the lesser of its two MW × the receiving price × (marginal factor − its factor) × hours.",
        ),
    )

    def candidates(self) -> list[Row]:
        return self.branches

    def find_record(self) -> Any:
        if self.row["kind"] == "hvdc":  # its figures are all on the period's page
            raise Http404
        return self.row

    def heading(self) -> str:
        return f"{self.row['branch']} on {self.when}"


class ConstraintPage(ElementPage):
    title = "A constraint's amount"
    intro = "It is shown as an upper limit: a lower limit has been multiplied by −1."
    facts = (
        Text("constraint", on_page=False),
        *CASE_FACTS,
        Number("limit_mw", "Limit (MW)"),
        Number(
            "other_terms_mw", "Other terms (MW)", note="The scheduled value of HVDC and other terms not on AC lines."
        ),
        LOADING,
        PATTERN,
        replace(ASSIGNED, note="The lesser of its loading and its limit less the other terms, and not below 0."),
        SHADOW_PRICE,
        Number("amount", "Amount ($)", note="Assigned MW × shadow price × hours (clause 9(4))."),
    )
    tables = (
        Table(
            "terms",
            "Terms",
            (
                Code("branch"),
                YesNo("is_hvdc", "HVDC link"),
                Number("flow_weight", places=4),
                Number("flow_mw", "Flow (MW)"),
                Number("loss_weight", places=4),
                Number("loss_mw", "Variable loss (MW)"),
            ),
            lambda page: page.row["terms"],
            note="An AC line's MW are the pattern's, and make up the loading. An HVDC link's are as scheduled.",
        ),
    )

    def candidates(self) -> list[Row]:
        return self.constraints

    def heading(self) -> str:
        return f"{self.row['constraint']} on {self.when}"
