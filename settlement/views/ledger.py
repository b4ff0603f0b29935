"""The ledger, for the clearing manager."""

from typing import Any

from django.db.models import QuerySet
from django_filters import ChoiceFilter

from market.calendar import trading_date
from market.roles import Role
from market.web import DetailPage, ListPage, Table
from market.web.columns import Code, Day, Dollars, Id, Instant, Label, Month, Text
from market.web.filters import MonthFilter
from settlement.calculation.funds import Bank
from settlement.models import Posting
from settlement.models.ledger import AT_THE_BANK, BANKS
from settlement.queries.balances import balances
from settlement.views.payments import PaymentRunList

BANK = Text("bank", "Bank account", source=lambda row: Bank(row["bank"]).label)
ACCOUNTS = (
    "Cash is at the bank, and so is what is set aside for a payee with no bank account. Owing is on a document. "
    "Held is a party's deposit or overpayment. LCE is due from the energy market. Settlement is what a fund has yet "
    "to assign."
)


class PostingList(ListPage):
    title = "Postings"
    intro = "Every entry balances within each fund, and none is ever changed."
    roles = (Role.CLEARING_MANAGER,)
    empty = "Nothing has been posted."
    search = ("entry__description", "organisation__name", "organisation__code", "document__number")
    filters = {
        "bank": ChoiceFilter(label="Bank account", choices=BANKS),
        "month": MonthFilter(label="Fund's month"),
        "account": ChoiceFilter(choices=Posting.Kind.choices),
    }
    columns = (
        Id("entry", source="entry_id"),
        Instant("at", source="entry.at", on_page=False),
        Day("day", source=lambda posting: trading_date(posting.entry.at), sort="entry__at"),
        Text("description", source="entry.description"),
        Label("bank", "Bank"),
        Month("month", empty=""),
        Label("account", note=ACCOUNTS),
        Code("organisation", "Party", source="organisation.code", empty=""),
        Code("document", source="document.number", link=lambda posting: posting.document.get_absolute_url(), empty=""),
        Dollars("debit", source=lambda posting: max(posting.cents, 0) or None, sort="cents", empty=""),
        Dollars("credit", source=lambda posting: max(-posting.cents, 0) or None, empty=""),
    )

    def rows(self) -> QuerySet[Posting]:
        return Posting.objects.select_related("entry", "organisation", "document")

    def back(self) -> tuple[str, str]:
        return LedgerPage.title, LedgerPage.url()


def _cash(*fields: str) -> QuerySet[Any]:
    return balances(*fields, account__in=AT_THE_BANK)


class LedgerPage(DetailPage):
    title = "Ledger"
    roles = (Role.CLEARING_MANAGER,)
    actions = (PaymentRunList,)
    lists = (PostingList,)
    tables = (
        Table(
            "bank_accounts",
            "At the bank",
            (BANK, Dollars("balance")),
            lambda page: _cash("bank"),
            note="The FTR account is held on trust, apart from the others (clause 14.43A).",
            empty="Every account is empty.",
        ),
        Table(
            "funds",
            "By month",
            (BANK, Month("month"), Dollars("balance")),
            lambda page: _cash("bank", "month").exclude(month=None),
            note="A month's money pays only for that month.",
        ),
        Table(
            "held",
            "Cash deposits and overpayments",
            (
                Text("organisation", source="organisation__name"),
                BANK,
                Dollars("held", source=lambda row: -row["balance_cents"]),
            ),
            lambda page: balances("organisation__name", "organisation_id", "bank", account=Posting.Kind.HELD),
        ),
    )
