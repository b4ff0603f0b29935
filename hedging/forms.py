"""The calculator's form. Only the two nodes are needed: all else has a default."""

import re
from typing import Any

from django import forms

from grid.prices.columns import LONGEST_NODE
from hedging.calculator import Method, Participant
from market.web.fields import DayField, MonthField, UploadField, UploadsField

MOST_NODES = 50
USUAL_DISCOUNT_PERCENT = 5
METHODS = [
    (Method.DETERMINISTIC.value, "Deterministic: spot prices cancel in total"),
    (Method.MINVAR.value, "Minimum variance: the steadiest half hours"),
]
# The rarer inputs, in the groups that the page folds away.
GROUPS = {
    "Your own files": ("volumes", "prices", "hubs", "generation"),
    "Dates and method": ("first_date", "last_date", "method", "local_loss_factor", "strike_price"),
    "The FTR": ("without_ftr", "physical_hub", "hedge_hub", "ftr_price", "discount_percent", "loss_factor"),
    "Futures": ("physical_futures", "physical_futures_node", "hedge_futures", "hedge_futures_node"),
}
KEPT = {"hx-preserve": "true"}  # a chosen file stays chosen when the answer is swapped in


def _node(label: str, help_text: str, *, required: bool = False, max_length: int = LONGEST_NODE) -> forms.CharField:
    widget = forms.TextInput({"list": "nodes", "autocomplete": "off"})
    return forms.CharField(label=label, help_text=help_text, required=required, max_length=max_length, widget=widget)


def _number(label: str, help_text: str = "", **bounds: Any) -> forms.FloatField:
    return forms.FloatField(label=label, help_text=help_text, required=False, **bounds)


class HedgeForm(forms.Form):
    participant = forms.ChoiceField(
        label="You are a", choices=[(kind.value, kind.label) for kind in Participant], required=False
    )
    physical = _node(
        "Where you pay or earn the spot price",
        "A node or hub. For several, give each its MW: OTA2201=5, HAY2201=2. A volume file can name them instead.",
        max_length=2000,
    )
    mw = _number("Flat volume (MW)", "At each node with none of its own. A volume file replaces it.")
    hedge = _node("Where your contract settles", "For a generator-retailer, where you generate.", required=True)
    month = MonthField(label="Month to hedge", required=False)

    volumes = UploadField(
        label="Half-hourly volumes",
        required=False,
        help_text="CSV or Excel: trading_date, trading_period, an optional node, and one of mw, kw, mwh or kwh.",
    )
    prices = UploadsField(
        label="Half-hourly prices", required=False, help_text="Used instead of the market's. No file is kept."
    )
    hubs = UploadField(label="Groups of nodes", required=False, help_text="hub, node, weight and an optional pricing.")
    generation = UploadsField(label="Generation", required=False, help_text="For generation-weighted groups.")

    first_date = DayField(label="First day of prices", required=False, help_text="By default, the latest year stored.")
    last_date = DayField(label="Last day of prices", required=False)
    method = forms.ChoiceField(label="Quantity to recommend", choices=METHODS, required=False)
    local_loss_factor = _number("Local loss factor", "Energy bought for each unit of metered load, such as 1.064.")
    strike_price = _number("Contract price ($/MWh)", "By default, the average spot price.")

    without_ftr = forms.BooleanField(label="Leave the FTR out", required=False)
    physical_hub = _node("Hub near you", "By default, the one whose price yours follows most closely.")
    hedge_hub = _node("Hub near your contract", "Chosen in the same way.")
    ftr_price = _number("Price of the obligation ($/MWh)", "By default, its fair price.")
    discount_percent = _number(
        "Discount rate (% a year)", f"By default, {USUAL_DISCOUNT_PERCENT}.", min_value=-10, max_value=100
    )
    loss_factor = _number("Loss factor", "Also shows the form of FTR that pays the sink less this times the source.")

    physical_futures = _number("Futures price near you ($/MWh)", "By default, the market's latest for the month.")
    physical_futures_node = _node("Quoted at", "By default, the hub near you.")
    hedge_futures = _number("Futures price near your contract ($/MWh)")
    hedge_futures_node = _node("That one is quoted at", "By default, the hub near your contract.")

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        for name in GROUPS["Your own files"]:
            self.fields[name].widget.attrs |= KEPT

    def clean_physical(self) -> list[tuple[str, float | None]]:
        text = re.sub(r"\s*=\s*", "=", self.cleaned_data["physical"])
        if re.search(r"=[0-9]+,[0-9]", text):
            raise forms.ValidationError("Write each MW with a decimal point and no comma, as in OTA2201=1200.5.")
        parts = [part.partition("=") for part in re.split(r"[,;\s]+", text) if part]
        if len(parts) > MOST_NODES:
            raise forms.ValidationError(f"Give at most {MOST_NODES} nodes.")
        try:
            if all(node for node, _, _ in parts):
                return [(node, float(mw) if equals else None) for node, equals, mw in parts]
        except ValueError:
            pass
        raise forms.ValidationError("Put a node before each equals sign and a number after it, as in OTA2201=12.5.")

    def clean(self) -> None:
        data = self.cleaned_data
        if data.get("physical") == [] and not data.get("volumes"):
            self.add_error("physical", "Name a node, or choose a volume file that names them.")
        if data.get("volumes") and any(mw is not None for _, mw in data.get("physical", ())):
            self.add_error("physical", "The volume file gives the MW, so name only the nodes here.")
        if data.get("first_date") and data.get("last_date") and data["last_date"] < data["first_date"]:
            self.add_error("last_date", "The last day is before the first.")
        if (data.get("physical_futures") is None) != (data.get("hedge_futures") is None):
            self.add_error("hedge_futures", "A basis swap needs a futures price at each end: give both, or neither.")
