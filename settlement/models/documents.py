"""Invoices and pro forma invoices. A bill is the content of one, and its document is the issue of it."""

from django.db import models
from django.urls import reverse

from market.calendar import month_start
from market.models import AppendOnly, Organisation
from settlement.calculation.items import Category, ItemKind
from settlement.models.ledger import BANKS, Account, Posting
from settlement.models.runs import ProductValue, Run

CATEGORIES = [
    (Category.ORDINARY.value, "Settlement"),
    (Category.INTEREST.value, "Interest"),
    (Category.TAKEN_GAIN.value, "Gains on FTRs taken on default"),
    (Category.TAKEN_LOSS.value, "Losses on FTRs taken on default"),
]
ITEM_KINDS = [
    (ItemKind.HOLDING.value, "Holding"),
    (ItemKind.DIFFERENCE.value, "Assignment difference"),
    (ItemKind.OTHER.value, "Other amount"),
    (ItemKind.RESIDUAL.value, "Residual LCE"),
    (ItemKind.UNRETAINED.value, "LCE not retained"),
    (ItemKind.INTEREST.value, "Interest"),
]


class Bill(AppendOnly):
    """An organisation's lines in a run, or the interest that it owes."""

    run = models.ForeignKey(Run, models.PROTECT, null=True, related_name="bills")
    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    month = models.DateField()
    category = models.CharField(max_length=20, choices=CATEGORIES)
    is_invoice = models.BooleanField()
    total_cents = models.BigIntegerField()  # negative if the organisation pays
    has_news = models.BooleanField(default=True)  # if no line differs from the last version, it gets no document

    class Meta:
        ordering = ["organisation__name", "id"]

    def __str__(self) -> str:
        return f"Bill {self.pk}"

    @property
    def kind(self) -> str:
        return "Invoice" if self.is_invoice else "Pro forma invoice"


class Line(AppendOnly):
    """An `Item`, stored."""

    bill = models.ForeignKey(Bill, models.PROTECT, related_name="lines")
    kind = models.CharField(max_length=25, choices=ITEM_KINDS)
    bank = models.CharField(max_length=10, choices=BANKS)
    month = models.DateField()  # of its fund
    ftr_id = models.BigIntegerField(null=True)
    assignment_id = models.BigIntegerField(null=True)
    value = models.ForeignKey(ProductValue, models.PROTECT, null=True, related_name="+", db_index=False)
    note = models.TextField(blank=True)
    lots = models.BigIntegerField(null=True)
    hedge_value_cents = models.BigIntegerField(null=True)
    cost_cents = models.BigIntegerField(null=True)
    net_cents = models.BigIntegerField()
    settled_cents = models.BigIntegerField()
    previous_cents = models.BigIntegerField(default=0)

    class Meta:
        ordering = ["id"]
        indexes = [
            models.Index(
                fields=["month"], condition=models.Q(kind="assignment_difference"), name="differences_by_month"
            )
        ]

    def __str__(self) -> str:
        return f"Line {self.pk}"

    @property
    def amount_cents(self) -> int:
        return self.settled_cents - self.previous_cents

    @property
    def description(self) -> str:
        if self.value:
            product = self.value.product
            is_month = (product.start_date, product.end_date) == (self.month, month_start(self.month, 1))
            return product.label if is_month else str(product)
        return f"{self.get_kind_display()}: {self.note}" if self.note else self.get_kind_display()


class Document(AppendOnly):
    """Everything printed on it is kept here or in its bill, so it reads the same for ever."""

    bill = models.OneToOneField(Bill, models.PROTECT, related_name="document")
    number = models.CharField(max_length=20, unique=True)
    issued_at = models.DateTimeField()
    payable_at = models.DateTimeField()  # a payer's deadline, and the earliest that a payee is paid
    due_at = models.DateTimeField()
    issuer = models.TextField()  # name and address
    recipient = models.TextField()
    purpose = models.TextField()
    note = models.TextField()

    class Meta:
        ordering = ["-id"]
        verbose_name = "invoice"

    def __str__(self) -> str:
        return f"{self.bill.kind} {self.number}"

    def get_absolute_url(self) -> str:
        return reverse("invoice", args=[self.pk])

    @property
    def account(self) -> Account:
        return Account(Posting.Kind.OWING, self.bill.organisation_id, self.pk)
