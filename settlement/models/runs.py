"""The versions of a month's settlement, and the prices that they rest on."""

from datetime import date
from decimal import Decimal
from functools import cached_property

import numpy as np
from django.db import models
from django.db.models import Q
from django.urls import reverse

from grid.prices import Series
from grid.prices.series import Timeline
from market.calendar import month_start
from market.formats import format_month
from market.models import AppendOnly, User
from register.models.products import ForProduct
from settlement.calculation.hedge_values import HubPrices, Slot, dollars_per_mw, marking
from settlement.calculation.scaling import scaling_factor


class Valuation(AppendOnly):
    """A month's half-hourly hub prices as a run used them, so that no later change can alter a line's working."""

    month = models.DateField()
    price_version = models.PositiveIntegerField()
    nodes = models.JSONField()  # those behind the hubs
    excluded = models.JSONField()  # [ISO date, period] for each period of a bipole outage
    snapshot = models.JSONField()

    def __str__(self) -> str:
        return f"Prices of {format_month(self.month)}, version {self.price_version}"

    @staticmethod
    def snapshot_of(prices: HubPrices) -> dict[str, object]:
        return {
            "prices": {hub: values.tolist() for hub, values in prices.series.prices.items()},
            "peak": prices.peak.tolist(),
            "islands": dict(prices.islands),
        }

    @property
    def excluded_slots(self) -> set[Slot]:
        return {(date.fromisoformat(day), period) for day, period in self.excluded}

    @cached_property
    def prices(self) -> HubPrices:
        kept, timeline = self.snapshot, Timeline.between(self.month, month_start(self.month, 1))
        series = Series.over(timeline, {hub: np.array(values, np.int64) for hub, values in kept["prices"].items()})
        return HubPrices(series, np.array(kept["peak"]), marking(timeline, self.excluded_slots), kept["islands"])


class ProductValue(ForProduct, AppendOnly):
    """What 1 MW of a product paid (clause 14.47A(2))."""

    valuation = models.ForeignKey(Valuation, models.PROTECT, related_name="products")
    payoff = models.BigIntegerField()  # the sum over its trading periods, in $/MWh × PRICE_SCALE
    periods = models.PositiveIntegerField()
    excluded_periods = models.PositiveIntegerField()
    lots = models.BigIntegerField()  # held by everyone

    class Meta:
        ordering = ["source", "sink", "hedge_type", "shape", "start_date", "end_date"]

    def __str__(self) -> str:
        return str(self.product)

    def get_absolute_url(self) -> str:
        return reverse("product-value", args=[self.pk])

    @property
    def dollars_per_mw(self) -> Decimal:
        return dollars_per_mw(self.payoff)

    @property
    def hours(self) -> Decimal:
        return Decimal(self.periods) / 2

    @property
    def dollars_per_mwh(self) -> Decimal | None:
        return round(self.dollars_per_mw / self.hours, 6) if self.periods else None


class Run(models.Model):
    """One version of a month's settlement. Its documents bill the difference from the version before."""

    class Kind(models.TextChoices):
        FIRST = "settlement", "Settlement"
        WASH_UP = "wash_up", "Wash-up"
        RESCALING = "rescaling"  # after a short payment
        TOP_UP = "top_up", "Top-up"  # after a late payment

    class State(models.TextChoices):
        DRAFT = "draft"
        ISSUED = "issued"
        DISCARDED = "discarded"

    month = models.DateField()
    version = models.PositiveIntegerField()
    kind = models.CharField(max_length=10, choices=Kind)
    state = models.CharField(max_length=10, choices=State, default=State.DRAFT)
    valuation = models.ForeignKey(Valuation, models.PROTECT, related_name="runs")
    proportions = models.JSONField()  # [grid owner's id, millionths]
    fingerprint = models.CharField(max_length=64)

    advised_lce_cents = models.BigIntegerField()
    total_lce_cents = models.BigIntegerField()
    retained_lce_cents = models.BigIntegerField()
    held_cents = models.BigIntegerField()
    paid_in_cents = models.BigIntegerField()
    shortfall_cents = models.BigIntegerField()
    interest_cents = models.BigIntegerField()
    available_cents = models.BigIntegerField()
    required_cents = models.BigIntegerField()
    residual_cents = models.BigIntegerField()

    drafted_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    drafted_at = models.DateTimeField()
    issued_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    issued_at = models.DateTimeField(null=True)
    due_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-month", "-id"]
        verbose_name = "settlement run"
        constraints = [
            models.UniqueConstraint(fields=["month"], condition=Q(state="draft"), name="a_month_has_one_draft"),
            models.UniqueConstraint(
                fields=["month", "version"], condition=Q(state="issued"), name="a_version_is_issued_once"
            ),
        ]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} of {format_month(self.month)}, version {self.version}"

    def get_absolute_url(self) -> str:
        return reverse("settlement-run", args=[self.pk])

    @property
    def scaling_factor(self) -> float:
        return float(scaling_factor(available_cents=self.available_cents, required_cents=self.required_cents))

    @property
    def adequacy(self) -> float | None:
        return self.available_cents / self.required_cents if self.required_cents else None

    @property
    def unretained_lce_cents(self) -> int:
        return self.total_lce_cents - self.retained_lce_cents

    @property
    def end_date(self) -> date:
        return month_start(self.month, 1)
