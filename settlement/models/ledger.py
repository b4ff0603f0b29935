"""The double-entry ledger. `guards.py` has the database refuse an entry that does not balance."""

from typing import NamedTuple

from django.db import models
from django.db.models import Q

from market.models import AppendOnly, Organisation
from market.money import Cents
from settlement.calculation.funds import Bank, Fund

BANKS = [(bank.value, bank.label) for bank in Bank]


class Entry(AppendOnly):
    number = models.BigIntegerField(primary_key=True)
    at = models.DateTimeField()
    description = models.TextField()
    receipt = models.ForeignKey("Receipt", models.PROTECT, null=True, related_name="entries")
    payment_run = models.ForeignKey("PaymentRun", models.PROTECT, null=True, related_name="entries")

    class Meta:
        ordering = ["-number"]
        verbose_name_plural = "ledger entries"

    def __str__(self) -> str:
        return f"Ledger entry {self.number}"


class Posting(AppendOnly):
    """A debit, or if negative a credit, to one account of one fund."""

    class Kind(models.TextChoices):
        CASH = "cash", "Cash"
        SET_ASIDE = "set_aside", "Set aside"  # cash that waits for its payee's bank account
        OWING = "owing", "Owing"
        HELD = "held", "Held"
        LCE = "lce", "LCE"
        SETTLEMENT = "settlement", "Settlement"

    entry = models.ForeignKey(Entry, models.PROTECT, related_name="postings")
    bank = models.CharField(max_length=10, choices=BANKS)
    month = models.DateField(null=True)
    account = models.CharField(max_length=10, choices=Kind)
    organisation = models.ForeignKey(Organisation, models.PROTECT, null=True, related_name="+")
    document = models.ForeignKey("Document", models.PROTECT, null=True, related_name="postings")
    cents = models.BigIntegerField()

    class Meta:
        ordering = ["-entry_id", "id"]
        indexes = [models.Index(fields=["account", "bank", "month"], name="postings_by_account")]
        constraints = [
            models.CheckConstraint(condition=~Q(cents=0), name="a_posting_moves_money"),
            models.CheckConstraint(condition=~Q(bank="ftr", month=None), name="ftr_money_belongs_to_a_month"),
        ]

    def __str__(self) -> str:
        return f"Posting {self.pk}"

    @property
    def fund(self) -> Fund:
        return Fund(Bank(self.bank), self.month)


class Account(NamedTuple):
    kind: str
    organisation_id: int | None = None
    document_id: int | None = None


class Transfer(NamedTuple):
    """A debit and an equal credit, within one fund."""

    fund: Fund
    debit: Account
    credit: Account
    cents: Cents


CASH, LCE, SETTLEMENT = Account(Posting.Kind.CASH), Account(Posting.Kind.LCE), Account(Posting.Kind.SETTLEMENT)


AT_THE_BANK = (Posting.Kind.CASH, Posting.Kind.SET_ASIDE)


def set_aside_for(organisation_id: int) -> Account:
    return Account(Posting.Kind.SET_ASIDE, organisation_id)


def held_for(organisation_id: int) -> Account:
    return Account(Posting.Kind.HELD, organisation_id)
