"""Interest rates and the grid owners' proportions."""

from decimal import Decimal
from typing import Any

from django import forms
from django.db.models import QuerySet

from market.roles import PUBLIC
from market.web import ActionPage, Done, ListPage
from market.web.columns import Day, Month, Number, Percent, Text
from market.web.fields import DayField, MonthField, ProseField
from settlement.models import InterestRate, Proportion
from settlement.operations import inputs
from settlement.queries.inputs import grid_owners


class RateForm(forms.Form):
    start_date = DayField(label="From")
    percent = forms.DecimalField(label="Rate (% a year)", min_value=0, max_value=100, decimal_places=2)


class SetInterestRate(ActionPage):
    title = "Enter a rate"
    intro = "It applies until the next rate's day. Interest that is already invoiced stands."
    operation = inputs.set_interest_rate
    form_class = RateForm
    success = "The rate is entered."

    def back(self) -> tuple[str, str]:
        return InterestRateList.title, InterestRateList.url()


class InterestRateList(ListPage):
    title = "Interest rates"
    intro = "An FTR amount that is paid late bears simple interest for each day, on a year of 365 days."
    roles = PUBLIC
    empty = "The clearing manager has not entered a rate."
    actions = (SetInterestRate,)
    columns = (
        Day("start_date", "From"),
        Number("percent", "Rate (% a year)", source=lambda rate: Decimal(rate.basis_points) / 100, sort="basis_points"),
    )

    def rows(self) -> QuerySet[InterestRate]:
        return InterestRate.objects.all()


class ProportionsForm(forms.Form):
    month = MonthField(label="From month")
    percents = ProseField(
        label="Percentages", help_text="A line for each grid owner: its code, and then its percentage."
    )

    def clean_percents(self) -> dict[int, Decimal]:
        ids = {owner.code.casefold(): owner.pk for owner in grid_owners()}
        number = forms.DecimalField(min_value=0, max_value=100, decimal_places=4)
        percents = {}
        for line in filter(str.strip, self.cleaned_data["percents"].splitlines()):
            code, _, percent = line.strip().rstrip("% ").rpartition(" ")
            owner_id = ids.get(code.strip().casefold())
            if owner_id is None or owner_id in percents:
                raise forms.ValidationError(f"'{line}' must be the code of a grid owner not yet listed, and a number.")
            percents[owner_id] = number.clean(percent)
        return percents


class AdviseProportions(ActionPage):
    title = "Advise the proportions"
    intro = "They must add up to 100%, and apply until you advise others."
    operation = inputs.advise_proportions
    form_class = ProportionsForm

    def initial(self) -> dict[str, Any]:
        return {"percents": "\n".join(f"{owner.code} 0" for owner in grid_owners())}

    def perform(self, **data: Any) -> Done:
        self.operate(**data)
        return Done("The clearing manager and the grid owners have been told.")

    def back(self) -> tuple[str, str]:
        return ProportionList.title, ProportionList.url()


class ProportionList(ListPage):
    title = "Grid owners' proportions"
    intro = "How the LCE that is not retained, and what is left after FTRs are paid, are shared (clause 14.73(3))."
    roles = PUBLIC
    empty = "The Authority has advised none. While there is only one grid owner, it is paid everything."
    actions = (AdviseProportions,)
    columns = (
        Month("month", "From"),
        Text("grid_owner", source="owner.name"),
        Percent("share", places=4, sort="millionths"),
    )

    def rows(self) -> QuerySet[Proportion]:
        return Proportion.objects.select_related("owner")
