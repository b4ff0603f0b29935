"""Importing prices, and the history of imports and corrections."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

from django import forms
from django.db.models import QuerySet

from grid import queries
from grid.models import PriceVersion
from grid.operations.uploads import upload_prices
from grid.prices.changes import Correction
from market.roles import PUBLIC
from market.web import ActionPage, DetailPage, Done, ListPage, Table
from market.web.columns import Code, Day, Id, Instant, Integer, Label, Number, Prose, Text
from market.web.fields import ProseField, UploadsField

CORRECTIONS_LISTED = 100_000


class PricesForm(forms.Form):
    files = UploadsField(  # type: ignore[assignment]  # Django moves it to `fields`
        label="Price files",
        required=False,
        help_text="From EMI, WITS or vSPD, or with the columns node, trading_date, trading_period and price. "
        "CSV or Excel, plain, gzipped or zipped. A file is final unless a status column, its title or its name "
        "(ending in _I) says interim.",
    )
    generation_files = UploadsField(
        required=False,
        help_text="Only for hubs that are weighted by generation: EMI's generation by plant, vSPD's node results, "
        "or the columns node, trading_date, trading_period and mw.",
    )
    reason = ProseField(
        label="Reason for a correction",
        required=False,
        rows=2,
        max_length=1000,
        help_text="Needed only if the files change final prices that are already stored. It is published.",
    )


class UploadPrices(ActionPage):
    title = "Upload prices"
    intro = "All the files are imported, or none. Earlier prices are kept, so issued invoices stay traceable."
    operation = upload_prices
    form_class = PricesForm

    def back(self) -> tuple[str, str]:
        return VersionList.title, VersionList.url()

    def perform(self, **data: Any) -> Done:
        return Done("The files were received.", self.operate(**data))


class VersionList(ListPage):
    title = "Price versions"
    intro = "Each import that adds or corrects prices is a new version. Nothing is overwritten."
    roles = PUBLIC
    actions = (UploadPrices,)
    search = ("reason",)
    empty = "No prices have been imported yet."
    columns = (
        Id("number", "Version", link=True),
        Instant("created_at", "Imported"),
        Day("first_date", "From"),
        Day("last_date", "To"),
        Integer("node_count", "Nodes"),
        Integer("final_count", "New final prices"),
        Integer("interim_count", "Interim prices"),
        Integer("generation_count", "Generation readings"),
        Integer("corrected_count", "Corrections"),
        Prose("reason"),
    )

    def rows(self) -> QuerySet[PriceVersion]:
        return PriceVersion.objects.all()


class CorrectionList(ListPage):
    title = "Corrections"
    intro = "The final prices ($/MWh) and generation (MW) that this version replaced."
    roles = PUBLIC
    search = ("node",)
    empty = "This version corrected nothing."
    columns = (
        Label("kind", "What", source=lambda row: "price" if row.kind == "final" else row.kind),
        Code("node"),
        Text("plant", on_page=False),
        Day("trading_date", source="day"),
        Integer("trading_period", source="period"),
        Number("old", "Was"),
        Number("new", "Now"),
    )

    def scope(self) -> QuerySet[PriceVersion]:
        return PriceVersion.objects.all()

    def back(self) -> tuple[str, str]:
        return str(self.object), self.object.get_absolute_url()

    def is_available(self) -> bool:
        return bool(self.object.corrected_count)

    def alerts(self) -> Iterator[str]:
        if self.object.corrected_count > CORRECTIONS_LISTED:
            yield f"Only the first {CORRECTIONS_LISTED:,} are listed. Download the prices at each version for the rest."

    def rows(self) -> list[Correction]:
        return list(islice(queries.corrections_in(self.object), CORRECTIONS_LISTED))


class VersionPage(DetailPage):
    title = "A price version"
    roles = PUBLIC
    facts = (Id("number", on_page=False), *VersionList.columns[1:], Text("sha256", on_page=False))
    tables = (
        Table(
            "files",
            "Files",
            (Text("name", "File"), Integer("size_bytes", "Size (bytes)"), Text("sha256", "SHA-256")),
            lambda page: page.object.files.order_by("id"),
        ),
    )
    lists = (CorrectionList,)

    def scope(self) -> QuerySet[PriceVersion]:
        return PriceVersion.objects.all()

    def back(self) -> tuple[str, str]:
        return VersionList.title, VersionList.url()
