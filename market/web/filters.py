"""Filters for the market's own kinds of value. django-filter has the rest."""

from datetime import date
from typing import Any

from django.db.models import QuerySet
from django_filters import Filter

from market.calendar import month_start
from market.web.fields import DayField, MonthField


class DayFilter(Filter):
    field_class = DayField


class MonthFilter(Filter):
    """Keeps the rows whose date falls in a month."""

    field_class = MonthField

    def filter(self, rows: QuerySet[Any], month: date | None) -> QuerySet[Any]:
        if month is None:
            return rows
        return rows.filter(**{f"{self.field_name}__gte": month, f"{self.field_name}__lt": month_start(month, 1)})
