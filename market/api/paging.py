"""Pages of a list. Unless it is sorted, a list of records is paged by id, which no insert or delete can disturb."""

from typing import Any

from django import forms
from django.db.models import QuerySet
from rest_framework.utils.urls import replace_query_param

from market.api.errors import InvalidRequest
from market.web.actions import InvalidForm
from market.web.columns import as_json
from market.web.lists import ListPage

LARGEST = 2**31 - 1


class PagingForm(forms.Form):
    limit = forms.IntegerField(label="Rows in a page; 100 by default", min_value=1, max_value=1000, required=False)
    after = forms.IntegerField(label="A cursor: only records with a higher id", min_value=0, required=False)
    offset = forms.IntegerField(label="Rows to skip", min_value=0, max_value=LARGEST, required=False)
    sort = forms.CharField(label="A field's name, with - in front for descending", required=False)
    format = forms.ChoiceField(
        label="csv gives every row at once", choices=[("json", "json"), ("csv", "csv")], required=False
    )


def read_paging(page: ListPage) -> dict[str, Any]:
    form = PagingForm(page.request.GET)
    if not form.is_valid():
        raise InvalidForm(form)
    if (sort := form.cleaned_data["sort"]) and sort.removeprefix("-") not in page.sortable:
        raise InvalidRequest(("sort", f"Sort by one of: {', '.join(page.sortable)}."))
    return form.cleaned_data


def one_page(page: ListPage, paging: dict[str, Any]) -> dict[str, Any]:
    rows, limit, offset = page.selected(paging["sort"]), paging["limit"] or 100, paging["offset"] or 0
    count = rows.count() if isinstance(rows, QuerySet) else len(rows)
    by_id = isinstance(rows, QuerySet) and not rows.query.values_select and not paging["sort"]
    if isinstance(rows, QuerySet) and by_id:
        rows = rows.order_by(page.cursor)
        rows = rows if paging["after"] is None else rows.filter(**{f"{page.cursor}__gt": paging["after"]})
    elif paging["after"] is not None:
        raise InvalidRequest(("after", "This list is sorted or calculated, so it is paged by offset. Follow `next`."))
    shown = list(rows[offset : offset + limit + 1])
    following = None
    if len(shown) > limit:
        following = replace_query_param(page.request.build_absolute_uri(), "offset", 0 if by_id else offset + limit)
        if by_id:
            following = replace_query_param(following, "after", getattr(shown[limit - 1], page.cursor))
    return {"count": count, "next": following, "results": [as_json(page.columns, row) for row in shown[:limit]]}
