import hashlib
import json
from datetime import date, datetime
from decimal import Decimal

from django.db import models
from django.db.models import F, Q
from django.urls import reverse

from auctions.modelling.spans import Period, Span
from auctions.models.products import ForPath
from grid.models import Grid
from market.calendar import add_months, trading_date
from market.models import AppendOnly, Job, Organisation, StoredFile, User
from plan.models import Version
from plan.terms import Terms


class Auction(models.Model):
    class State(models.TextChoices):
        SCHEDULED = "scheduled"
        OPEN = "open"
        CLOSED = "closed"
        CLEARED = "cleared"
        PUBLISHED = "published"
        CANCELLED = "cancelled"

    SEALED = (State.SCHEDULED, State.OPEN)
    UNDECIDED = (*SEALED, State.CLOSED, State.CLEARED)

    name = models.CharField(max_length=60, unique=True)  # the register's, such as PRI_JAN_2026
    title = models.CharField(max_length=120)
    plan_version = models.ForeignKey(Version, models.PROTECT, related_name="+")
    follows_calendar = models.BooleanField(default=True)  # False once the FTR manager has added or moved it
    opens_at = models.DateTimeField()
    closes_at = models.DateTimeField()
    period_dates = models.JSONField()  # [[start, end], ...]
    share_by_month = models.JSONField()  # {month: share}, with the outage allowance already off
    # Bids are taken by the times above. The state follows at the clock's next tick.
    state = models.CharField(max_length=10, choices=State, default=State.SCHEDULED, db_index=True)
    reason = models.TextField(blank=True)  # why it was moved or cancelled
    offer = models.ForeignKey("GridOffer", models.PROTECT, null=True, related_name="+")  # the published one
    clearing = models.OneToOneField("Clearing", models.PROTECT, null=True, related_name="current_for")
    job = models.ForeignKey(Job, models.PROTECT, null=True, related_name="+")  # the latest
    closed_at = models.DateTimeField(null=True)  # from when the FTR manager and the Authority may read its bids
    published_at = models.DateTimeField(null=True)
    published_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    released_at = models.DateTimeField(null=True)
    nameless_file = models.ForeignKey(StoredFile, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["-closes_at", "-id"]
        constraints = [
            models.CheckConstraint(condition=Q(opens_at__lte=F("closes_at")), name="an_auction_opens_before_it_closes"),
            models.CheckConstraint(
                condition=~Q(state="published") | Q(clearing__isnull=False, published_at__isnull=False),
                name="a_published_auction_has_a_result",
            ),
        ]

    def __str__(self) -> str:
        return self.title

    def get_absolute_url(self) -> str:
        return reverse("auction", args=[self.pk])

    @property
    def terms(self) -> Terms:
        """Parsed once for each version that the auction has."""
        parsed: dict[int, Terms] = vars(self).setdefault("_terms", {})
        if self.plan_version_id not in parsed:
            parsed[self.plan_version_id] = self.plan_version.terms
        return parsed[self.plan_version_id]

    @property
    def basis(self) -> str:
        """What a capacity offer was built for."""
        text = json.dumps([self.plan_version_id, self.period_dates, self.share_by_month], sort_keys=True)
        return hashlib.sha256(text.encode()).hexdigest()

    @property
    def periods(self) -> list[Period]:
        return [Period(*map(date.fromisoformat, dates)) for dates in self.period_dates]

    @property
    def spans(self) -> list[Span]:
        return [Span(*period, shape) for period in self.periods for shape in self.terms.products.shapes]

    @property
    def shares(self) -> dict[date, Decimal]:
        return {date.fromisoformat(month): Decimal(share) for month, share in sorted(self.share_by_month.items())}

    @property
    def forecasts_due_date(self) -> date:
        """Clause 13.251(3)."""
        return add_months(trading_date(self.closes_at), -1)

    @property
    def is_published(self) -> bool:
        return self.state == self.State.PUBLISHED

    def takes_bids(self, now: datetime) -> bool:
        return self.state in self.SEALED and self.offer_id is not None and self.opens_at <= now < self.closes_at

    def awaits_clearing(self, now: datetime) -> bool:
        return self.state in self.UNDECIDED and self.offer_id is not None and now >= self.closes_at


class Forecast(AppendOnly):
    """A grid owner's grid and planned outages for one auction (clause 13.251(1) and (2)). The latest counts."""

    auction = models.ForeignKey(Auction, models.PROTECT, related_name="forecasts")
    owner = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    grid = models.ForeignKey(Grid, models.PROTECT, related_name="+")
    at = models.DateTimeField()

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"Forecast {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("auction", args=[self.auction_id])


class PlannedOutage(AppendOnly):
    """One of a forecast's, or of those that an FTR grid was built with."""

    forecast = models.ForeignKey(Forecast, models.PROTECT, null=True, related_name="outages")
    offer = models.ForeignKey("GridOffer", models.PROTECT, null=True, related_name="outages")
    branch = models.TextField()
    starts_at = models.DateTimeField()
    ends_at = models.DateTimeField()

    class Meta:
        ordering = ["starts_at", "branch"]

    def __str__(self) -> str:
        return f"Outage of {self.branch}"


class GridOffer(AppendOnly):
    """An FTR grid and the capacity that it leaves. It is a draft until its auction names it as `offer`."""

    auction = models.ForeignKey(Auction, models.PROTECT, related_name="offers")
    basis = models.CharField(max_length=64)  # the auction's, when it was built
    inputs = models.CharField(max_length=64)  # the fingerprint of the forecasts and outages that it was built from
    grid = models.ForeignKey(Grid, models.PROTECT, related_name="+")
    notes = models.TextField(blank=True)
    built_at = models.DateTimeField()

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"Capacity offer {self.pk}"


class Capacity(ForPath, AppendOnly):
    """The most of a path that could be sold if nothing else were. `lots` is None where nothing limits it."""

    offer = models.ForeignKey(GridOffer, models.PROTECT, related_name="capacities")
    lots = models.BigIntegerField(null=True)
    element = models.TextField(blank=True)
    contingency = models.TextField(blank=True)

    class Meta:
        ordering = ["id"]
        verbose_name_plural = "capacities"

    def __str__(self) -> str:
        return f"{self.source} to {self.sink}, {self.period}"
