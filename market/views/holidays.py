from typing import Any

from django import forms
from django.db.models import QuerySet

from market.models import DeclaredHoliday
from market.operations import running
from market.roles import PUBLIC
from market.web import ActionPage, Done, ListPage
from market.web.columns import Day, Text
from market.web.fields import DayField


class HolidayForm(forms.Form):
    day = DayField()
    reason = forms.CharField(max_length=200)


class DeclareHoliday(ActionPage):
    title = "Declare a day"
    intro = "The day stops being a business day: it has no peak periods, and deadlines move. This cannot be undone."
    operation = running.declare_holiday
    form_class = HolidayForm

    def perform(self, **data: Any) -> Done:
        holiday = self.operate(**data)
        return Done(f"{holiday} is not a business day.", holiday, HolidayList.url())


class HolidayList(ListPage):
    title = "Declared days"
    intro = "Business days exclude weekends, national holidays, Wellington Anniversary Day and these days."
    roles = PUBLIC
    actions = (DeclareHoliday,)
    empty = "No day has been declared."
    columns = (Day("date", "Day"), Text("reason"))

    def rows(self) -> QuerySet[DeclaredHoliday]:
        return DeclaredHoliday.objects.all()
