"""Columns that several pages share."""

from typing import Any
from urllib.parse import urlencode

from django.urls import reverse

from grid.prices import to_price
from market.money import format_dollars, to_cents
from market.products import Product, period_label
from market.web.columns import Code, Day, Dollars, Id, Instant, Label, Mw, Number, Status, Text
from prudential.risk.marks import LOT_PERIODS_PER_MWH


def history_url(product: Product) -> str:
    period = period_label(product.start_date, product.end_date)
    return f"{reverse('price-history')}?{urlencode({'product': product.label, 'period': period})}"


def participant_url(row: Any) -> str:
    return reverse("prudential-participant", args=[row.participant.pk])


class Price(Number):
    """Shown in dollars and cents. CSV and JSON carry every place."""

    def show(self, value: Any) -> str:
        return format_dollars(to_cents(value))


class Period(Day):
    """A product's period: "Mar 2027" on a page, and its first day for programs."""

    def html(self, row: Any) -> Any:
        return Code("period", source=lambda _: period_label(row.product.start_date, row.product.end_date)).html(row)


PRODUCT = (
    Code("product", source="product.label", link=lambda row: history_url(row.product)),
    Period("start_date", "Period", source="product.start_date"),
    Day("end_date", source="product.end_date", on_page=False, note="The day after the period's last."),
)
PARTICIPANT = Text("participant", source="participant.name", link=participant_url)

REQUIREMENT = Dollars("requirement", note="The greater of the exposure and the floor, plus all that is due.")
SECURITY = Dollars("security")
SHORTFALL = Dollars("shortfall")
WORKINGS = (
    Dollars("holdings_exposure", "Exposure of holdings", note="Acquisition cost, less value, plus initial margin."),
    Dollars("value", "Value of holdings", note="At daily settlement prices."),
    Dollars("margin", "Initial margin", note="For how far that value may fall."),
    Dollars("floor", note="The least for the obligations held, whatever their gains."),
    Dollars("differences_receivable", "Assignment differences to receive", note="They lower the exposure."),
    Dollars("differences_payable", "Assignment differences to pay"),
    Dollars("unpaid", "Unpaid invoices"),
    Dollars("other_obligations", "Other obligations under Part 14"),
)
LINE = (
    Id("ftr_id", "FTR", source="holding_id", link=lambda line: reverse("holding", args=[line.holding_id])),
    *PRODUCT,
    Mw("mw", "MW", source="lots"),
    Number("mwh", "MWh", source=lambda line: line.lots * line.mark.periods / LOT_PERIODS_PER_MWH, on_page=False),
    Number(
        "unpriced_mwh",
        "MWh not yet priced",
        source=lambda line: line.lots * line.mark.unpriced_periods / LOT_PERIODS_PER_MWH,
        places=1,
    ),
    Price(
        "price",
        "Price ($/MWh)",
        source=lambda line: None if line.mark.price is None else to_price(line.mark.price),
        empty="None yet",
    ),
    Dollars("margin_rate", "Margin ($/MWh)", source="mark.margin_cents"),
    Dollars("cost", "Acquisition cost", empty="Unknown"),
    Dollars("value"),
    Dollars("margin"),
    Dollars("exposure", note="Cost, less value, plus margin. A gain is negative. An option's is at most its cost."),
)
INSTRUMENT = (
    Label("kind"),
    Text("issuer", "Issuer or agency"),
    Text("reference", "Reference or rating", source=lambda row: row.reference or row.get_grade_display()),
    Dollars("amount"),
    Day("expiry_date", "Last day", empty="No expiry"),
)
CALL = (
    Id("id", "Call"),
    Status("state"),
    Dollars("amount"),
    Instant("raised_at", "Raised"),
    Instant("due_at", "Deadline"),
    Instant("closed_at", "Closed"),
)
