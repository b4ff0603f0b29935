"""Lists. Every one filters, sorts, pages and exports."""

from collections.abc import Iterator, Sequence
from copy import deepcopy
from functools import cached_property
from typing import Any, ClassVar

from django import forms
from django.core.exceptions import FieldError
from django.core.paginator import Paginator
from django.db.models import F, Q, QuerySet
from django.http import HttpRequest, HttpResponseBase
from django.utils.text import slugify
from django_filters import Filter

from market.web.columns import Columns, Text, as_cells
from market.web.downloads import csv_response
from market.web.pages import Button, Page

Rows = QuerySet[Any] | Sequence[Any]


class ListPage(Page):
    columns: ClassVar[Columns] = ()
    filters: ClassVar[dict[str, Filter]] = {}  # django-filter's, for a queryset; a list of rows uses `query_form`
    search: ClassVar[Sequence[str]] = ()  # the fields that the search box looks in
    row_actions: ClassVar[Sequence[type[Page]]] = ()  # their `is_available` must not query, as it runs for each row
    empty = "There is nothing here yet."
    page_size = 50
    cursor = "pk"  # the field that the API pages by, where ids would say too much

    def __init_subclass__(cls) -> None:
        for name, each in cls.filters.items():
            each.field_name = each.field_name or name
            each.label = each.label or name.replace("_", " ").capitalize()

    def rows(self) -> Rows:
        """All that this user may see, in the default order: a queryset, or a list of objects or dicts."""
        return []

    def get(self, request: HttpRequest, **kwargs: Any) -> HttpResponseBase:
        if request.GET.get("format") == "csv" and self.query_is_valid:
            return self.as_csv()
        return self.render()

    @classmethod
    def list_fields(cls) -> dict[str, forms.Field]:
        search = {"q": forms.CharField(label="Search", required=False, max_length=200)} if cls.search else {}
        return search | {name: deepcopy(each.field) for name, each in cls.filters.items()}

    def make_query_form(self, data: Any) -> forms.Form | None:
        form = super().make_query_form(data) or forms.Form(data)
        form.fields = self.list_fields() | form.fields
        return form if form.fields else None

    @cached_property
    def filtered(self) -> Rows:
        rows = self.rows()
        for name, each in self.filters.items():
            rows = each.filter(rows, self.query.get(name))
        if words := self.query.get("q"):
            if isinstance(rows, QuerySet):
                return rows.filter(Q(*[(f"{field}__icontains", words) for field in self.search], _connector=Q.OR))
            readers = [Text(field) for field in self.search]
            return [row for row in rows if any(words.lower() in str(field.value(row)).lower() for field in readers)]
        return rows

    def selected(self, sort: str) -> Rows:
        """Filtered, and sorted by a column's name, or `-name`. Ties always fall the same way, so pages are stable."""
        rows, descending = self.filtered, sort.startswith("-")
        column = self.sortable.get(sort.removeprefix("-"))
        if not isinstance(rows, QuerySet):
            if column is None:
                return rows
            known = sorted((row for row in rows if column.value(row) is not None), key=column.value, reverse=descending)
            return known + [row for row in rows if column.value(row) is None]
        order = [*(rows.query.order_by or rows.query.get_meta().ordering or ()), *(rows.query.values_select or ["pk"])]
        if column:
            field = F(_sort_field(column))
            order.insert(0, field.desc(nulls_last=True) if descending else field.asc(nulls_last=True))
        return rows.order_by(*order)

    @cached_property
    def sortable(self) -> dict[str, Text]:
        return {column.name: column for column in self.columns if _can_sort(self.filtered, column)}

    def as_csv(self) -> HttpResponseBase:
        rows = self.selected(self.request.GET.get("sort", ""))
        each: Iterator[Any] = rows.iterator(chunk_size=2000) if isinstance(rows, QuerySet) else iter(rows)
        return csv_response(
            f"{slugify(self.heading()) or 'list'}.csv",
            [column.name for column in self.columns],
            ([column.exported(row) for column in self.columns] for row in each),
        )

    def table(self, *, sort: str = "", number: str = "1", size: int | None = None) -> dict[str, Any]:
        shown = Paginator(self.selected(sort), size or self.page_size).get_page(number)
        return {
            "title": self.title,
            "columns": [column for column in self.columns if column.on_page],
            "rows": [(as_cells(self.columns, row), self._row_buttons(row)) for row in shown],
            "has_buttons": any(action.allows(self.user) for action in self.row_actions),
            "empty": "Nothing matches these filters." if any(self.query.values()) else self.empty,
            "shown": shown,
        }

    def parts(self) -> dict[str, Any]:
        sort = self.request.GET.get("sort", "")
        table = self.table(sort=sort, number=self.request.GET.get("page", "1"))
        return super().parts() | {"listing": table | {"sort": sort, "sortable": self.sortable}}

    def _row_buttons(self, row: Any) -> list[Button]:
        pages = [action.beside(self, pk=row.pk) for action in self.row_actions]
        for page in pages:
            page.object = row
        return [button for page in pages if (button := page.as_button())]


def _sort_field(column: Text) -> str:
    return column.sort or column.path.replace(".", "__")


def _can_sort(rows: Rows, column: Text) -> bool:
    if isinstance(rows, QuerySet):
        try:
            rows.order_by(_sort_field(column))
        except FieldError:
            return False
    return True
