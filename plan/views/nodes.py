"""An island hub can have a hundred nodes, too many to type."""

from typing import Any

from django import forms

from grid.prices import read_hubs
from market.errors import Refusal
from market.web import Done
from market.web.fields import UploadField
from plan.operations import drafting
from plan.views.base import VersionAction


class NodesForm(forms.Form):
    file = UploadField(
        help_text="CSV or Excel, with the columns hub, node and weight. A column called pricing can say "
        "generation, for a hub whose price is weighted by generation."
    )


class UploadNodes(VersionAction):
    title = "Upload nodes and weights"
    intro = "Each hub that the file names gets the file's nodes, weights and pricing. Other hubs stay as they are."
    button_style = "outline-primary"
    operation = drafting.set_hub_nodes
    form_class = NodesForm

    def is_available(self) -> bool:
        return bool(self.object.is_editable(self.now))

    def perform(self, **data: Any) -> Done:
        hubs = read_hubs(data["file"])
        if not hubs:
            raise Refusal(f"{data['file'].name} names no hub.", field="file")
        self.operate(hubs=hubs)
        return Done(f"The nodes of {', '.join(hubs).upper()} are saved.")
