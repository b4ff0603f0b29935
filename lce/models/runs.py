"""A month's calculation, its days, and the advice to the clearing manager."""

from django.db import models
from django.urls import reverse

from lce.calculation.periods import PeriodAmounts
from lce.models.files import PricingFile
from lce.models.patterns import PatternSet
from market.formats import format_month
from market.models import AppendOnly, Job, StoredFile, User
from plan.terms import LceBasis


class Run(models.Model):
    """Its inputs, days, gaps and amounts are set once, with `finished_at`."""

    month = models.DateField(db_index=True)
    number = models.PositiveIntegerField()
    pattern_set = models.ForeignKey(PatternSet, models.PROTECT, related_name="+")
    full_block_mw = models.FloatField()
    job = models.OneToOneField(Job, models.PROTECT, null=True, related_name="+")
    started_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    started_at = models.DateTimeField()
    finished_at = models.DateTimeField(null=True)
    inputs = models.ManyToManyField(PricingFile, related_name="runs")
    days: "models.ManyToManyField[DayResult, models.Model]" = models.ManyToManyField("DayResult", related_name="runs")
    gaps = models.JSONField(default=list)
    hvdc_cents = models.BigIntegerField(null=True)
    ac_lines_cents = models.BigIntegerField(null=True)
    constraints_cents = models.BigIntegerField(null=True)
    loss_blocks_cents = models.BigIntegerField(null=True)
    total_cents = models.BigIntegerField(null=True)
    whole_rental_cents = models.BigIntegerField(null=True)

    class Meta:
        ordering = ["-month", "-number"]
        verbose_name = "LCE run"
        constraints = [models.UniqueConstraint(fields=["month", "number"], name="lce_run_number_once")]

    def __str__(self) -> str:
        return f"LCE for {format_month(self.month)}, run {self.number}"

    def get_absolute_url(self) -> str:
        return reverse("lce-run", args=[self.pk])

    @property
    def state(self) -> str:
        if self.finished_at is None:
            return self.job.state if self.job and self.job.is_finished else "running"
        if hasattr(self, "advice"):
            return "advised"
        return "incomplete" if self.gaps else "draft"


class DayResult(AppendOnly):
    """One day's amounts. `key` is a hash of all that they depend on, so any run with the same key shares them."""

    key = models.CharField(max_length=100, unique=True)
    trading_date = models.DateField()
    calculated_for = models.ForeignKey(Run, models.PROTECT, related_name="+")
    figures = models.JSONField(default=list)  # `PeriodAmounts`, without their date
    gaps = models.JSONField(default=list)
    needs_matrix = models.BooleanField(default=False)  # it opens with islanded hubs, and was given no earlier matrix
    runs_to_midnight = models.BooleanField(default=False)  # no period is missing after that of `matrix`
    matrix = models.ForeignKey(StoredFile, models.PROTECT, null=True, related_name="+")  # its last shift factors
    branches = models.ForeignKey(StoredFile, models.PROTECT, null=True, related_name="+")  # `lce.formats.details`
    constraints = models.ForeignKey(StoredFile, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["trading_date"]

    def __str__(self) -> str:
        return f"LCE on {self.trading_date}"

    @property
    def periods(self) -> list[PeriodAmounts]:
        return [PeriodAmounts(self.trading_date, **figures) for figures in self.figures]


class Advice(AppendOnly):
    """Clause 14.73(2A)(b). A month's latest advice stands. With no run, its amount was determined elsewhere."""

    month = models.DateField(db_index=True)
    run = models.OneToOneField(Run, models.PROTECT, null=True, related_name="advice")
    basis = models.CharField(max_length=10)
    amount_cents = models.BigIntegerField()
    reason = models.TextField(blank=True)
    due_at = models.DateTimeField()
    advised_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    advised_at = models.DateTimeField()

    class Meta:
        ordering = ["-month", "-id"]
        verbose_name = verbose_name_plural = "LCE advice"
        constraints = [models.CheckConstraint(condition=models.Q(amount_cents__gte=0), name="lce_advice_not_negative")]

    def __str__(self) -> str:
        return f"LCE advice for {format_month(self.month)}"

    def get_absolute_url(self) -> str:
        return reverse("lce-run", args=[self.run_id]) if self.run_id else f"{reverse('lce')}?month={self.month:%Y-%m}"

    @property
    def basis_label(self) -> str:
        return "All of the LCE" if self.basis == LceBasis.ALL else "Schedule 14.6"
