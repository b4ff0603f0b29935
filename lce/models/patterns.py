"""Clauses 4 and 5: normal grids, and the patterns found from them."""

import numpy as np
from django.db import models
from django.urls import reverse

from lce.calculation.schedule import Patterns
from market.models import AppendOnly, Job, StoredFile, User


class NormalGrid(AppendOnly):
    """It is in force from `month` until a version for that month or a later one is supplied."""

    version = models.PositiveIntegerField(unique=True)
    month = models.DateField()
    reason = models.TextField()
    file = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")  # a zip of the files as supplied
    branch_count = models.PositiveIntegerField()
    constraint_count = models.PositiveIntegerField()
    supplied_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    supplied_at = models.DateTimeField()

    class Meta:
        ordering = ["-month", "-version"]

    def __str__(self) -> str:
        return f"Normal grid, version {self.version}"

    def get_absolute_url(self) -> str:
        return reverse("lce-grid", args=[self.pk])


class PatternSet(AppendOnly):
    """Balanced extreme FTR injection patterns, for the normal grid and the plan's hubs of `month`."""

    month = models.DateField()
    normal_grid = models.ForeignKey(NormalGrid, models.PROTECT, null=True, related_name="+")
    plan_hubs = models.JSONField()  # hub → node → weight
    hubs = models.JSONField()  # those of `plan_hubs` that the patterns use, in the order of their columns
    names = models.JSONField()
    injection_mw = models.JSONField()  # pattern × hub
    given_unbalanced_mw = models.JSONField(default=list)  # the same, if they were uploaded with it
    job = models.OneToOneField(Job, models.PROTECT, null=True, related_name="+")  # none, for an uploaded set
    created_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    created_at = models.DateTimeField()

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"Pattern set {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("lce-patterns", args=[self.pk])

    @property
    def origin(self) -> str:
        return "computed" if self.job_id else "uploaded"

    @property
    def patterns(self) -> Patterns:
        return Patterns(self.names, {hub: self.plan_hubs[hub] for hub in self.hubs}, np.array(self.injection_mw))


class PatternCheck(AppendOnly):
    """How a set measures against its normal grid."""

    pattern_set = models.OneToOneField(PatternSet, models.PROTECT, related_name="checks")
    coverage = models.JSONField()
    unbalanced_mw = models.JSONField(default=list)
    shortfalls = models.JSONField(default=list)
    constraints_left_out = models.JSONField(default=list)
    overloads = models.JSONField(default=list)

    def __str__(self) -> str:
        return f"The check of {self.pattern_set}"


class Adoption(AppendOnly):
    """The set applies from `month` until one is adopted for that month or a later one."""

    pattern_set = models.ForeignKey(PatternSet, models.PROTECT, related_name="adoptions")
    month = models.DateField()
    adopted_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    adopted_at = models.DateTimeField()

    class Meta:
        ordering = ["-month", "-id"]

    def __str__(self) -> str:
        return f"The adoption of {self.pattern_set}"
