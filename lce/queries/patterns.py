"""Which normal grid and patterns apply to a month."""

from datetime import date

from django.db.models import QuerySet

from lce.calculation.schedule import Hubs
from lce.formats.patterns import hub_nodes
from lce.models import Adoption, NormalGrid, PatternSet
from market.formats import format_month
from market.models import User
from market.roles import Role
from plan.queries import hubs_for

REVIEWERS = (Role.FTR_MANAGER, Role.CLEARING_MANAGER, Role.AUTHORITY, Role.SYSTEM_OPERATOR)


def is_reviewer(user: User | None) -> bool:
    """Reviewers see work in progress. Everyone else sees what has been adopted or advised."""
    return user is not None and user.has_role(*REVIEWERS)


def normal_grid_for(month: date) -> NormalGrid | None:
    return NormalGrid.objects.filter(month__lte=month).select_related("file").first()


def plan_hubs_for(month: date) -> Hubs:
    hubs = hubs_for(month)
    return hub_nodes(hubs, hubs)


def patterns_for(month: date) -> PatternSet | None:
    adoption = Adoption.objects.filter(month__lte=month).select_related("pattern_set").first()
    return adoption.pattern_set if adoption else None


def why_out_of_date(pattern_set: PatternSet, month: date) -> str:
    """Clause 5(6): a new normal grid or a change of hubs calls for new patterns. Empty if there is neither."""
    grid, made_for = normal_grid_for(month), pattern_set.normal_grid
    if grid and (made_for is None or made_for.file.sha256 != grid.file.sha256):
        cause = f"it was not made for version {grid.version} of the normal grid"
    elif pattern_set.plan_hubs != plan_hubs_for(month):
        cause = "the allocation plan's hubs have changed"
    else:
        return ""
    return f"{pattern_set} is out of date for {format_month(month)}: {cause} (clause 5(6) of Schedule 14.6)."


def pattern_sets_for(user: User | None) -> QuerySet[PatternSet]:
    sets = PatternSet.objects.select_related("normal_grid", "checks")
    return sets if is_reviewer(user) else sets.filter(pk__in=Adoption.objects.values("pattern_set"))
