from datetime import date, datetime

from django.db import models
from django.db.models import F, Q
from django.urls import reverse

from market.calendar import DAY, trading_date
from market.models import Organisation, User
from market.money import Cents
from register.models.holdings import Holding


class Assignment(models.Model):
    """Form 1 of Schedule 13.6. Its terms are fixed when it is drawn up, and its lots are committed until it closes."""

    class Status(models.TextChoices):
        DRAFT = "draft"  # until both have signed
        SIGNED = "signed"  # by both, and so with the FTR manager
        REGISTERED = "registered"
        WITHDRAWN = "withdrawn"
        REJECTED = "rejected"
        EXPIRED = "expired"

    PENDING = (Status.DRAFT, Status.SIGNED)

    holding = models.ForeignKey(Holding, models.PROTECT, related_name="assignments")
    assignor = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    assignee = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    lots = models.PositiveIntegerField()
    is_whole = models.BooleanField()
    old_cost_cents = models.BigIntegerField()  # the share of the holding's cost that goes with these lots
    price_cents = models.BigIntegerField(null=True)  # per MWh. One that is not disclosed is never asked for
    amount_cents = models.BigIntegerField(null=True)  # the disclosed price for all the lots and hours
    taken_from = models.ForeignKey(Organisation, models.PROTECT, null=True, related_name="+")  # as on the holding
    status = models.CharField(max_length=10, choices=Status, default=Status.DRAFT, db_index=True)
    drawn_up_at = models.DateTimeField()
    expires_at = models.DateTimeField()
    assignor_signatory = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    assignor_signed_at = models.DateTimeField(null=True)
    assignee_signatory = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    assignee_signed_at = models.DateTimeField(null=True)
    closed_at = models.DateTimeField(null=True)
    reason = models.TextField(blank=True)  # why it closed without being registered
    new_holding = models.ForeignKey(Holding, models.PROTECT, null=True, related_name="+")  # the assignee's

    class Meta:
        ordering = ["-id"]
        constraints = [
            models.CheckConstraint(condition=Q(lots__gt=0), name="an_assignment_has_lots"),
            models.CheckConstraint(condition=~Q(assignor=F("assignee")), name="an_assignment_has_two_parties"),
            models.CheckConstraint(
                condition=Q(price_cents=None, amount_cents=None)
                | Q(price_cents__isnull=False, amount_cents__isnull=False),
                name="a_price_is_disclosed_or_not",
            ),
            models.CheckConstraint(
                condition=~Q(status__in=["signed", "registered"])
                | Q(assignor_signatory__isnull=False, assignee_signatory__isnull=False),
                name="both_parties_sign_first",
            ),
        ]

    def __str__(self) -> str:
        return f"Assignment {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("assignment", args=[self.pk])

    @property
    def new_cost_cents(self) -> Cents:
        """What the assignee owes at settlement (clauses 13.249(3) and 13.250(3))."""
        return self.old_cost_cents if self.amount_cents is None else self.amount_cents

    @property
    def difference_cents(self) -> Cents:
        """Paid to the assignor if positive (clause 13.249(7)), and by it if negative (13.249(4))."""
        return self.new_cost_cents - self.old_cost_cents

    @property
    def expiry_date(self) -> date:
        return trading_date(self.expires_at) - DAY

    def is_pending(self, now: datetime) -> bool:
        return self.status in self.PENDING and now < self.expires_at

    def awaits_signature_of(self, organisation_id: int) -> bool:
        return (organisation_id == self.assignor_id and self.assignor_signed_at is None) or (
            organisation_id == self.assignee_id and self.assignee_signed_at is None
        )
