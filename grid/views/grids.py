"""Stored grids, which anyone may read."""

import math
from functools import cached_property
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.utils.text import slugify
from django_filters import ChoiceFilter

from grid import queries
from grid.forms import GridFilesForm, read_upload
from grid.models import Grid
from grid.network import Branch, Network
from grid.operations.grids import add_grid
from market.files import read_file
from market.roles import PUBLIC
from market.web import ActionPage, DetailPage, Done, DownloadPage, File, ListPage, Page
from market.web.columns import Code, Id, Instant, Integer, Label, Number, Percent, Prose, Text


class Purpose(Label):
    def show(self, value: Any) -> str:
        return str(Grid.Purpose(value).label)


def _limit(name: str, label: str, note: str = "") -> Number:
    def source(branch: Branch) -> float | None:
        return limit if math.isfinite(limit := getattr(branch, name)) else None

    return Number(name, label, source=source, places=1, empty="None", note=note)


class GridPart(Page):
    roles = PUBLIC

    def scope(self) -> QuerySet[Grid]:
        return queries.grids()

    def back(self) -> tuple[str, str] | None:
        return str(self.object), self.object.get_absolute_url()

    @cached_property
    def network(self) -> Network:
        return queries.network_of(self.object)


class BranchList(GridPart, ListPage):
    title = "Branches"
    intro = "The lines and transformers. Forward is from the first bus to the second."
    search = ("name", "from_bus", "to_bus")
    columns = (
        Code("branch", source="name"),
        Code("from_bus"),
        Code("to_bus"),
        Number("reactance", places=5, note="Only the ratios between reactances matter to flows."),
        _limit("limit_mw", "Limit (MW)"),
        _limit("reverse_limit_mw", "Reverse (MW)"),
        _limit("emergency_mw", "Emergency (MW)", "The limit that holds after a contingency."),
        _limit("reverse_emergency_mw", "Reverse emergency (MW)"),
    )

    def rows(self) -> tuple[Branch, ...]:
        return self.network.branches


class ContingencyList(GridPart, ListPage):
    title = "Contingencies"
    intro = "The faults that the grid must withstand. All the branches of one are lost together."
    search = ("contingency", "branches")
    empty = "This grid has no contingencies."
    columns = (Code("contingency"), Text("branches", "Branches lost"))

    def rows(self) -> list[dict[str, str]]:
        return [{"contingency": name, "branches": ", ".join(lost)} for name, lost in self.network.lost_branches.items()]


class GroupLimitList(GridPart, ListPage):
    title = "Group limits"
    intro = "On the intact grid, each weighted sum of forward flows must stay within its limit."
    search = ("constraint", "flows")
    empty = "This grid has no group limits."
    columns = (Text("constraint", "Name"), Number("limit_mw", "Limit (MW)", places=1), Text("flows", "Sum of flows"))

    def rows(self) -> list[dict[str, Any]]:
        return [
            {
                "constraint": group.name,
                "limit_mw": group.limit_mw,
                "flows": " ".join(
                    f"{'−' if weight < 0 else '+'} {abs(weight):g} × {branch}"
                    for branch, weight in group.weights.items()
                ).removeprefix("+ "),
            }
            for group in self.network.group_limits
        ]


class HubList(GridPart, ListPage):
    title = "Hubs"
    intro = "How an injection at each hub is spread over buses."
    empty = "This grid names no hubs."
    columns = (Code("hub"), Code("bus"), Percent("share"))

    def rows(self) -> list[dict[str, Any]]:
        spreads = {hub: self.network.spread(hub) for hub in self.network.hubs}
        return [{"hub": hub, "bus": bus, "share": share} for hub in spreads for bus, share in spreads[hub].items()]


class DownloadGrid(GridPart, DownloadPage):
    title = "Download the CSV files"
    intro = "A zip of the grid's tables, as `ftr clear` reads them."
    media_type = "application/zip"

    def file(self) -> File:
        return File(f"{slugify(self.object.name) or 'grid'}.zip", read_file(self.object.file).data)


class GridForm(GridFilesForm):
    name = forms.CharField(max_length=200)
    field_order = ["name"]


class AddGrid(ActionPage):
    title = "Add a grid"
    intro = "Anyone will be able to read it, and it cannot be changed or removed. Adding it changes no auction."
    operation = add_grid
    form_class = GridForm

    def back(self) -> tuple[str, str]:
        return GridList.title, GridList.url()

    def perform(self, **data: Any) -> Done:
        imported = read_upload(data)
        grid = self.operate(name=data["name"], network=imported.network, notes=imported.notes)
        return Done(f"The grid is stored, with {grid.bus_count:,} buses and {grid.branch_count:,} branches.", grid)


class GridList(ListPage):
    title = "Grids"
    intro = "The models of the transmission grid that grid owners forecast and that auctions are cleared on."
    roles = PUBLIC
    actions = (AddGrid,)
    search = ("name",)
    filters = {"purpose": ChoiceFilter(choices=Grid.Purpose.choices)}
    empty = "No grid has been supplied yet."
    columns = (
        Id("id", on_page=False),
        Text("name", "Grid", link=True),
        Purpose("purpose"),
        Integer("bus_count", "Buses"),
        Integer("branch_count", "Branches"),
        Integer("contingency_count", "Contingencies"),
        Integer("group_limit_count", "Group limits"),
        Text("supplied_by", source="created_by.organisation.name"),
        Instant("created_at", "Stored"),
    )

    def rows(self) -> QuerySet[Grid]:
        return queries.grids()


class GridPage(GridPart, DetailPage):
    title = "A grid"
    actions = (DownloadGrid,)
    facts = (
        Id("id", on_page=False),
        Text("name", on_page=False),
        *GridList.columns[2:],
        Prose("notes", "Notes from the import"),
        Text("sha256", on_page=False, note="The hash of the download."),
    )
    lists = (HubList, BranchList, ContingencyList, GroupLimitList)

    def back(self) -> tuple[str, str]:
        return GridList.title, GridList.url()
