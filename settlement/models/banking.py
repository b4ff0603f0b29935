"""Money in, money out, and where it is sent."""

from django.db import models
from django.db.models import F, Q
from django.urls import reverse

from market.models import AppendOnly, Organisation, User
from settlement.models.ledger import BANKS


class BankAccount(models.Model):
    """The account that an organisation has advised for payments to it (clause 14.48A(1))."""

    class State(models.TextChoices):
        PENDING = "pending"
        APPROVED = "approved"
        REJECTED = "rejected"
        SUPERSEDED = "superseded"

    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    name = models.CharField(max_length=100)
    number = models.CharField(max_length=20)
    state = models.CharField(max_length=10, choices=State, default=State.PENDING)
    proposed_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    proposed_at = models.DateTimeField()
    decided_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    decided_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-id"]
        constraints = [
            models.UniqueConstraint(
                fields=["organisation", "state"],
                condition=Q(state__in=["pending", "approved"]),
                name="one_bank_account_in_use_and_one_pending",
            ),
            models.CheckConstraint(
                condition=~Q(state="approved") | (Q(decided_by__isnull=False) & ~Q(decided_by=F("proposed_by"))),
                name="a_second_person_approves_a_bank_account",
            ),
        ]

    def __str__(self) -> str:
        return f"Bank account of {self.organisation}"


class Receipt(models.Model):
    """Money that reached the operating account. Its effect is in its ledger entries."""

    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    received_date = models.DateField()
    cents = models.BigIntegerField()
    reference = models.CharField(max_length=200)
    statement_key = models.CharField(max_length=64, null=True)  # the row of a bank statement that shows it
    recorded_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    recorded_at = models.DateTimeField()
    reversed_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-received_date", "-id"]
        constraints = [
            models.CheckConstraint(condition=Q(cents__gt=0), name="a_receipt_is_positive"),
            models.UniqueConstraint(
                fields=["statement_key"], condition=Q(reversed_at=None), name="a_statement_row_posts_once"
            ),
        ]

    def __str__(self) -> str:
        return f"Receipt {self.pk}"


class PaymentRun(AppendOnly):
    """The payments of one payment file."""

    month = models.DateField(null=True)  # none for a refund, or a cash deposit that is released
    made_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    at = models.DateTimeField()

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"Payment run {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("payment-run", args=[self.pk])


class Payment(AppendOnly):
    run = models.ForeignKey(PaymentRun, models.PROTECT, related_name="payments")
    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    bank = models.CharField(max_length=10, choices=BANKS)  # which of the clearing manager's accounts pays
    account_name = models.CharField(max_length=100)
    account_number = models.CharField(max_length=20)
    cents = models.BigIntegerField()
    reference = models.TextField()

    class Meta:
        ordering = ["id"]
        constraints = [models.CheckConstraint(condition=Q(cents__gt=0), name="a_payment_is_positive")]

    def __str__(self) -> str:
        return f"Payment {self.pk}"
