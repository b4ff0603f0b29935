"""Clauses 4 and 5: supplying a normal grid, and determining and adopting patterns."""

from datetime import date, datetime
from typing import TYPE_CHECKING

from django.urls import reverse

from lce import tasks
from lce.calculation.losses import Floats
from lce.calculation.schedule import Patterns
from lce.models import Adoption, NormalGrid, PatternSet
from lce.queries.patterns import normal_grid_for, patterns_for, plan_hubs_for, why_out_of_date
from market.audit import record
from market.errors import Refusal
from market.files import store_file
from market.formats import format_month
from market.jobs import start_job
from market.models import Job, User
from market.notices import notify
from market.roles import Role
from market.transactions import operation

if TYPE_CHECKING:
    from lce.formats.normal_grid import SuppliedGrid


@operation(Role.SYSTEM_OPERATOR, Role.FTR_MANAGER)
def supply_normal_grid(*, actor: User, now: datetime, month: date, reason: str, supplied: "SuppliedGrid") -> NormalGrid:
    """Clauses 4(3) and 4(5). The FTR manager may enter what the system operator has sent some other way."""
    grid = NormalGrid.objects.create(
        version=NormalGrid.objects.count() + 1,
        month=month,
        reason=reason,
        file=store_file(supplied.files),
        branch_count=len(supplied.grid.branches),
        constraint_count=len(supplied.grid.constraints),
        supplied_by=actor,
        supplied_at=now,
    )
    record(actor=actor, now=now, action="Supplied a normal grid", subject=grid, month=month, sha256=grid.file.sha256)
    adopted = patterns_for(month)
    notify(
        to=[Role.FTR_MANAGER],
        now=now,
        kind="lce.grid_supplied",
        title=f"{grid} applies from {format_month(month)}",
        body=why_out_of_date(adopted, month) if adopted else "Compute the injection patterns from it.",
        url=grid.get_absolute_url(),
    )
    return grid


@operation(Role.FTR_MANAGER)
def compute_patterns(*, actor: User, now: datetime, month: date, tolerance: float) -> Job:
    if (grid := normal_grid_for(month)) is None:
        raise Refusal(f"The system operator has supplied no normal grid for {format_month(month)}.", field="month")
    record(actor=actor, now=now, action="Asked for injection patterns", subject=grid, month=month, tolerance=tolerance)
    return start_job(
        tasks.find_patterns,
        actor=actor,
        now=now,
        title=f"Find the injection patterns of version {grid.version} of the normal grid",
        url=reverse("lce-pattern-sets"),
        grid_id=grid.pk,
        month=month.isoformat(),
        tolerance=tolerance,
    )


@operation(Role.FTR_MANAGER)
def add_patterns(
    *, actor: User, now: datetime, month: date, patterns: Patterns, unbalanced_mw: Floats | None = None
) -> PatternSet:
    """A set that was made elsewhere. A column is one of the plan's hubs, or the node of one; other hubs inject 0."""
    plan_hubs, grid, hubs = plan_hubs_for(month), normal_grid_for(month), []
    for column, nodes in patterns.hubs.items():
        alike = [hub for hub in plan_hubs if plan_hubs[hub].keys() == nodes.keys()]
        hub = next((hub for hub in alike if hub.casefold() == column.casefold()), alike[0] if alike else None)
        if hub is None:
            known = f"The allocation plan's hubs for {format_month(month)} are {', '.join(plan_hubs)}"
            raise Refusal(f"Column {column} is an unknown hub. {known}.", field="file")
        if hub in hubs:
            raise Refusal(f"Two columns are the hub {hub}.", field="file")
        hubs.append(hub)
    added = PatternSet.objects.create(
        month=month,
        normal_grid=grid,
        plan_hubs=plan_hubs,
        hubs=hubs,
        names=list(patterns.names),
        injection_mw=patterns.injection_mw.tolist(),
        given_unbalanced_mw=[] if unbalanced_mw is None else unbalanced_mw.tolist(),
        created_by=actor,
        created_at=now,
    )
    record(actor=actor, now=now, action="Uploaded injection patterns", subject=added, month=month)
    if grid:
        title, url = f"Check pattern set {added.pk}", added.get_absolute_url()
        start_job(tasks.measure_patterns, actor=actor, now=now, title=title, url=url, pattern_set_id=added.pk)
    return added


@operation(Role.FTR_MANAGER)
def adopt_patterns(*, actor: User, now: datetime, pattern_set: PatternSet, month: date) -> Adoption:
    """Clause 5(3) leaves the choice of set to the FTR manager's reasonable opinion."""
    if out_of_date := why_out_of_date(pattern_set, month):
        raise Refusal(out_of_date, field="month")
    if patterns_for(month) == pattern_set:
        raise Refusal(f"{pattern_set} already applies to {format_month(month)}.", field="month")
    adoption = Adoption.objects.create(pattern_set=pattern_set, month=month, adopted_by=actor, adopted_at=now)
    record(actor=actor, now=now, action="Adopted injection patterns", subject=pattern_set, month=month)
    title = f"New injection patterns apply to the loss and constraint excess from {format_month(month)}"
    notify(to=[Role.PUBLIC], now=now, kind="lce.patterns_adopted", title=title, url=pattern_set.get_absolute_url())
    return adoption
