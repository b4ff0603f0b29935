"""Determining and adopting injection patterns (clause 5)."""

from typing import Any

from django import forms
from django.db.models import QuerySet
from django.urls import reverse

from lce.formats.patterns import read_patterns, read_unbalanced
from lce.models import PatternSet
from lce.operations import patterns
from lce.queries.patterns import pattern_sets_for
from market.calendar import month_start, trading_date
from market.formats import format_month
from market.web import ActionPage, Done, Page
from market.web.fields import MonthField, UploadField
from plan.queries import hubs_for


class AboutPatterns(Page):
    def scope(self) -> QuerySet[PatternSet]:
        return pattern_sets_for(self.user)


class MonthForm(forms.Form):
    month = MonthField(label="First month", help_text="The normal grid and the plan's hubs of this month are used.")


class NewSet(ActionPage):
    def initial(self) -> dict[str, Any]:
        return {"month": month_start(trading_date(self.now))}

    def back(self) -> tuple[str, str]:
        return "Injection patterns", reverse("lce-pattern-sets")


class ComputeForm(MonthForm):
    tolerance_percent = forms.DecimalField(
        label="Tolerance (%)",
        initial=2,
        min_value=0,
        max_value=50,
        decimal_places=2,
        help_text="A pattern is kept if the others fall this far short of it. A smaller figure gives more patterns.",
    )


class ComputePatterns(NewSet):
    title = "Compute patterns"
    intro = "This searches the normal grid for its extremes, with losses and every limit on. Then you review the set."
    operation = patterns.compute_patterns
    form_class = ComputeForm

    def perform(self, **data: Any) -> Done:
        job = self.operate(month=data["month"], tolerance=float(data["tolerance_percent"] / 100))
        return Done("The search has started.", job)


class PatternsForm(MonthForm):
    file = UploadField(help_text="A pattern column, and a column of MW for each hub. Each row must sum to 0.")
    unbalanced = UploadField(
        label="Unbalanced patterns",
        required=False,
        help_text="The extremes that they were made from, in the same form, for the check of clause 5(5).",
    )


class UploadPatterns(NewSet):
    title = "Upload patterns"
    intro = "A set of balanced patterns that was made elsewhere. It applies only once you adopt it."
    button_style = "outline-primary"
    operation = patterns.add_patterns
    form_class = PatternsForm

    def perform(self, **data: Any) -> Done:
        hubs = hubs_for(data["month"])
        balanced = read_patterns(data["file"], hubs=hubs)
        unbalanced_mw = read_unbalanced(data["unbalanced"], of=balanced, hubs=hubs) if data["unbalanced"] else None
        added = self.operate(month=data["month"], patterns=balanced, unbalanced_mw=unbalanced_mw)
        return Done("The set is stored. Review it, and then adopt it.", added)


class AdoptionForm(forms.Form):
    month = MonthField(label="First month that it applies to", help_text="Months that are advised stay as they are.")


class AdoptPatterns(AboutPatterns, ActionPage):
    title = "Adopt the set"
    intro = "In your reasonable opinion it best represents the grid's extremes (clause 5(3)). It becomes public."
    operation = patterns.adopt_patterns
    object_name = "pattern_set"
    form_class = AdoptionForm

    def initial(self) -> dict[str, Any]:
        return {"month": self.object.month}

    def perform(self, **data: Any) -> Done:
        self.operate(**data)
        return Done(f"{self.object} applies from {format_month(data['month'])}.")
