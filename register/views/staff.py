"""The FTR manager takes over an existing market, and completes the costs that its register lacks."""

from typing import Any

from django import forms
from django.db.models import QuerySet

from market.roles import Role
from market.tables import csv_chunks
from market.web import ActionPage, Done, DownloadPage, File, ListPage
from market.web.columns import Dollars
from market.web.fields import DollarsField, UploadField
from market.web.filters import MonthFilter
from register import queries
from register.formats import HEADER, register_cells
from register.formats.costs import read_costs
from register.models import Holding
from register.operations import costs, uploads
from register.queries import lookup
from register.views import common

MANAGER = (Role.FTR_MANAGER,)


class FileForm(forms.Form):
    file = UploadField(help_text="CSV or Excel.")


class ImportForm(FileForm):
    check_only = forms.BooleanField(label="Only check the file, and say what it would add", required=False)


class ImportRegister(ActionPage):
    title = "Import a register"
    intro = (
        "Take over an existing market from a file in the columns of New Zealand's published register. Every holding is "
        "added under its own number, or none is. A CurrentOwner that is no organisation's code or name becomes a new "
        "participant. The clearing manager settles each month in the file, or closes one that has ended as settled "
        "elsewhere. An import cannot be undone."
    )
    operation = uploads.upload_register
    form_class = ImportForm
    submit = "Send the file"
    success = "The file is being read."


class CostForm(forms.Form):
    acquisition_cost = DollarsField(
        label="Acquisition cost ($)",
        help_text="For the whole holding, less the proceeds of any sale. It may be negative.",
    )
    evidence = forms.CharField(
        label="Where it comes from", max_length=200, help_text="The document that gives it. This is published."
    )


class EnterCost(ActionPage):
    title = "Enter the acquisition cost"
    intro = "The holder pays it at settlement. You can correct it until the holding is sold, assigned or settled."
    button = "Enter the cost"
    operation = costs.enter_cost
    object_name = "holding"
    form_class = CostForm
    facts = (*common.HOLDING, *common.party("holder"), common.MW, common.PRICE, common.COST, *common.ACQUIRED)

    def scope(self) -> QuerySet[Holding]:
        return Holding.objects.all()

    def is_available(self) -> bool:
        return self.object.cost_cents is None or costs.open_to_costing().filter(pk=self.object.pk).exists()

    def perform(self, **data: Any) -> Done:
        self.operate(cost_cents=data["acquisition_cost"], evidence=data["evidence"])
        return Done(f"The cost of {self.object} is entered.", url=UnknownCosts.url())


class CostsTemplate(DownloadPage):
    title = "Download to fill in"
    intro = "The holdings of unknown cost, with an empty AcquisitionCost column."
    roles = MANAGER
    media_type = "text/csv; charset=utf-8"

    def file(self) -> File:
        rows = lookup.published_rows(lookup.search(only="unknown_cost"))
        return File("unknown-costs.csv", csv_chunks(HEADER, map(register_cells, rows)))


class EnterCosts(ActionPage):
    title = "Upload costs"
    intro = "A file with the columns FTR_ID and AcquisitionCost. Rows whose cost is still empty are left for later."
    roles = MANAGER
    form_class = FileForm
    actions = (CostsTemplate,)

    def back(self) -> tuple[str, str]:
        return UnknownCosts.title, UnknownCosts.url()

    def perform(self, **data: Any) -> Done:
        source = data["file"]
        count = costs.enter_costs(actor=self.actor, now=self.now, source=source, rows=read_costs(source))
        return Done(f"Costs entered: {count:,}.")


class UnknownCosts(ListPage):
    title = "Unknown costs"
    intro = "Imported holdings with no acquisition cost. None can be sold, assigned or settled until it has one."
    roles = (Role.FTR_MANAGER, Role.CLEARING_MANAGER)
    actions = (EnterCosts, CostsTemplate)
    row_actions = (EnterCost,)
    search = ("holder__name", "holder__code")
    filters = {"month": MonthFilter()}
    empty = "Every holding has its acquisition cost."
    columns = (
        *common.HOLDING,
        *common.party("holder"),
        common.MW,
        Dollars("original_acquisition_cost", "Cost when acquired", source="original_cost_cents"),
        *common.ACQUIRED[:2],
    )

    def rows(self) -> QuerySet[Holding]:
        return queries.unsettled().filter(cost_cents=None).select_related("holder").order_by("month", "id")
