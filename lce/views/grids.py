"""Versions of the normal grid configuration (clause 4)."""

from typing import Any

from django import forms
from django.db.models import QuerySet

from lce.models import NormalGrid
from lce.operations import patterns
from lce.views.pattern_actions import ComputePatterns
from market.calendar import month_start, trading_date
from market.files import read_file
from market.roles import PUBLIC
from market.web import ActionPage, DetailPage, Done, DownloadPage, File, ListPage, Page
from market.web.columns import Code, Id, Instant, Integer, Month, Prose, Text
from market.web.fields import MonthField, ProseField, UploadsField


class NormalGridForm(forms.Form):
    files = UploadsField(  # type: ignore[assignment]
        help_text="A vSPD version 5 GDX file, of which the first case is taken; or branches.csv with any of nodes.csv, "
        "loss_blocks.csv, constraints.csv and constraint_terms.csv. They may be in a zip."
    )
    month = MonthField(label="First month that it applies to")
    reason = ProseField(label="What has changed", rows=2, max_length=2000)


class SupplyGrid(ActionPage):
    title = "Supply a normal grid"
    intro = "It is published, and injection patterns that were made for another grid become out of date."
    operation = patterns.supply_normal_grid
    form_class = NormalGridForm

    def initial(self) -> dict[str, Any]:
        return {"month": month_start(trading_date(self.now))}

    def perform(self, **data: Any) -> Done:
        from lce.formats.normal_grid import read_supplied_grid

        grid = self.operate(supplied=read_supplied_grid(data.pop("files")), **data)
        return Done(f"Version {grid.version} is stored, and the FTR manager has been told.", grid)

    def back(self) -> tuple[str, str]:
        return GridList.title, GridList.url()


class GridList(ListPage):
    title = "Normal grids"
    intro = (
        "The system operator's model of the grid with everything in its usual state (Schedule 14.6, clause 4). "
        "Injection patterns are found from it."
    )
    roles = PUBLIC
    actions = (SupplyGrid,)
    search = ("reason",)
    empty = "The system operator has not supplied one yet."
    columns = (
        Id("id", on_page=False),
        Code("version", source=lambda grid: f"Version {grid.version}", sort="version", link=True),
        Month("month", "Applies from"),
        Integer("branch_count", "Closed branches"),
        Integer("constraint_count", "Constraints"),
        Instant("supplied_at", "Supplied"),
        Prose("reason", "What changed"),
    )

    def rows(self) -> QuerySet[NormalGrid]:
        return NormalGrid.objects.all()


class AboutGrid(Page):
    roles = PUBLIC

    def scope(self) -> QuerySet[NormalGrid]:
        return NormalGrid.objects.all()


class GridFile(AboutGrid, DownloadPage):
    title = "Download its files"
    media_type = "application/zip"

    def file(self) -> File:
        return File(f"normal-grid-{self.object.version}.zip", read_file(self.object.file).data)


class GridPage(AboutGrid, DetailPage):
    title = "A normal grid"
    button = "Open the grid"
    actions = (ComputePatterns, GridFile)
    facts = (
        *GridList.columns[2:],
        Text("supplied_by", source="supplied_by.organisation.name"),
        Code("sha256", source="file.sha256", on_page=False),
    )

    def back(self) -> tuple[str, str]:
        return GridList.title, GridList.url()
