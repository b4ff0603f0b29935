from django.contrib import admin

from lce.models import Advice, NormalGrid, PatternSet, Run
from lce.queries.patterns import REVIEWERS
from lce.views.grids import GridList, GridPage
from lce.views.pattern_actions import AdoptPatterns
from lce.views.patterns import PatternSetList, PatternSetPage
from lce.views.runs import Advise, RunPage
from market.web.columns import Dollars, Instant, Prose, Status, Text
from market.web.records import RecordAdmin


@admin.register(NormalGrid)
class NormalGridAdmin(RecordAdmin):
    roles = REVIEWERS
    columns = GridList.columns[2:]
    workflows = (GridPage,)
    search_fields = ("reason",)


@admin.register(PatternSet)
class PatternSetAdmin(RecordAdmin):
    roles = REVIEWERS
    columns = PatternSetList.columns[3:]
    workflows = (PatternSetPage, AdoptPatterns)
    list_select_related = ("normal_grid", "checks")


@admin.register(Run)
class RunAdmin(RecordAdmin):
    roles = REVIEWERS
    columns = (
        Status("state"),
        Dollars("total"),
        Text("patterns", source="pattern_set"),
        Instant("started_at", "Started"),
    )
    workflows = (RunPage, Advise)
    list_filter = ("month",)
    list_select_related = ("job", "advice", "pattern_set")


@admin.register(Advice)
class AdviceAdmin(RecordAdmin):
    roles = REVIEWERS
    columns = (
        Dollars("amount", link=True),
        Instant("advised_at", "Advised"),
        Instant("due_at", "Due by"),
        Prose("reason"),
    )
    search_fields = ("reason",)
    list_filter = ("month",)
