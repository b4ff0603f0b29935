"""The pots that the clearing manager's money is kept in."""

from datetime import date
from enum import StrEnum
from typing import NamedTuple


class Bank(StrEnum):
    FTR = "ftr"  # the trust account of clause 14.43A
    OPERATING = "operating"
    DEPOSIT = "deposit"

    @property
    def label(self) -> str:
        return {Bank.FTR: "FTR account", Bank.OPERATING: "Operating account", Bank.DEPOSIT: "Cash deposits"}[self]


class Fund(NamedTuple):
    """A bank account's money for one month. No fund ever pays for another."""

    bank: Bank
    month: date | None = None


GENERAL = Fund(Bank.OPERATING)  # where payments arrive, before they are applied to invoices
DEPOSITS = Fund(Bank.DEPOSIT)
