from settlement.models.banking import BankAccount, Payment, PaymentRun, Receipt
from settlement.models.documents import Bill, Document, Line
from settlement.models.inputs import BipoleOutage, InterestRate, OtherAmount, Proportion, TotalLce
from settlement.models.ledger import Entry, Posting
from settlement.models.runs import ProductValue, Run, Valuation

__all__ = [
    "BankAccount",
    "Bill",
    "BipoleOutage",
    "Document",
    "Entry",
    "InterestRate",
    "Line",
    "OtherAmount",
    "Payment",
    "PaymentRun",
    "Posting",
    "ProductValue",
    "Proportion",
    "Receipt",
    "Run",
    "TotalLce",
    "Valuation",
]
