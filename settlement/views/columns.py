"""Columns that several pages share."""

from django.urls import reverse

from market.web.columns import Dollars, Id, Instant, Integer, Label, Month, Mw, Number, Percent, Text
from settlement.models import Line

AVAILABLE = Dollars("available", note="What the FTR account has for the month: C in clause 14.47A(4).")
REQUIRED = Dollars("required", note="What the clearing manager owes before scaling: D.")
ADEQUACY = Percent("adequacy", "Revenue adequacy", note="Available ÷ required. Below 100%, payments are scaled.")
SCALING = Number("scaling_factor", places=6, note="Each amount that the clearing manager owes is multiplied by it.")
RESIDUAL = Dollars("residual", note="Left over for the grid owners.")

FIGURES = (
    SCALING,
    ADEQUACY,
    AVAILABLE,
    REQUIRED,
    RESIDUAL,
    Dollars("total_lce", "Total LCE", note="The energy market's loss and constraint excess."),
    Dollars("advised_lce", "LCE advised", note="By the FTR manager, under Schedule 14.6."),
    Dollars("retained_lce", "LCE retained", note="The lesser of the two. The rest goes to the grid owners."),
    Dollars("paid_in", "Due from holders", note="Holdings that cost more than they were worth pay in full."),
    Dollars("held", "Differences held", note="Invoiced to assignors in earlier months."),
    Dollars("shortfall", "Not paid by payers"),
    Dollars("interest", "Interest received"),
    Integer("price_version", source="valuation.price_version"),
)
VERSION = (Month("month"), Integer("version"), Label("kind"), Instant("issued_at", "Issued"))


def _holding_url(line: Line) -> str:
    return reverse("holding", args=[line.ftr_id])


def _working_url(line: Line) -> str | None:
    if line.assignment_id:
        return reverse("assignment", args=[line.assignment_id]) if line.bill.category == "ordinary" else None
    return reverse("product-value", args=[line.value_id]) if line.value_id else None


LINE = (
    Id("ftr_id", "FTR", link=_holding_url, empty=""),
    Text("description", link=_working_url),
    Label("kind", on_page=False),
    Id("assignment_id", on_page=False),
    Id("product_value_id", source="value_id", on_page=False),
    Label("account", source="bank", on_page=False),
    Month("held_for_month", source="month", on_page=False),
    Mw("mw", "MW", source="lots", empty=""),
    Number("dollars_per_mw", source="value.dollars_per_mw", on_page=False),
    Dollars("hedge_value", empty=""),
    Dollars("acquisition_cost", source="cost_cents", empty=""),
    Dollars("net"),
    Dollars("settled", "After scaling"),
    Dollars("previous", "Already billed"),
    Dollars("amount", note="A negative amount is paid to the clearing manager, and a positive one by it."),
)
