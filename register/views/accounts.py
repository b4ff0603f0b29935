"""Each holder's account (clause 13.247(2))."""

from typing import Any

from django.db.models import QuerySet
from django.urls import reverse
from django_filters import ChoiceFilter

from market.models import Organisation
from market.roles import PUBLIC
from market.web import DetailPage, ListPage, Table
from market.web.columns import Code, Id, Month
from market.web.filters import MonthFilter
from register.models import Entry, Holding
from register.queries import lookup, unsettled
from register.views import common


class AccountList(ListPage):
    title = "Accounts"
    intro = "What each holder has in the months that are not yet settled."
    roles = PUBLIC
    search = ("holder.name", "holder.code")
    empty = "There are no participants yet."
    columns = (
        Id("id", source="holder.pk", on_page=False),
        common.party("holder")[0],
        Code("code", source="holder.code"),
        *common.TOTALS,
    )

    def rows(self) -> list[lookup.Account]:
        return lookup.accounts(lookup.holders())


class InAccount(ListPage):
    roles = PUBLIC

    def scope(self) -> QuerySet[Organisation]:
        return lookup.holders()

    def heading(self) -> str:
        return f"{self.title} of {self.object}"

    def back(self) -> tuple[str, str]:
        return str(self.object), AccountPage.url(self.object.pk)


class AccountHoldings(InAccount):
    title = "Holdings"
    filters = {"month": MonthFilter()}
    empty = "It holds no FTRs that are still to be settled."
    columns = (*common.HOLDING, common.MW, common.PRICE, common.COST, *common.ACQUIRED)

    def rows(self) -> QuerySet[Holding]:
        return unsettled().filter(holder=self.object).order_by("month", "id")


class AccountHistory(InAccount):
    title = "History"
    filters = {
        "month": MonthFilter(field_name="holding__month", label="FTR's month"),
        "kind": ChoiceFilter(label="Event", choices=Entry.Kind.choices),
    }
    empty = "Nothing has happened in this account yet."
    columns = (
        common.EVENT[0],
        Id("ftr_id", "FTR", source="holding_id", link=True),
        *common.product_columns("holding"),
        *(column for column in common.EVENT[1:] if column.name not in ("holder", "cost_change")),
    )

    def rows(self) -> QuerySet[Entry]:
        return lookup.history_of_account(self.object).order_by("-pk")


def _month_in_register(row: dict[str, Any]) -> str:
    return f"{reverse('account-holdings', args=[row['holder']])}?month={row['month']:%Y-%m}"


class AccountPage(DetailPage):
    title = "An account"
    intro = "Its account in the FTR register. The totals are of the months that are not yet settled."
    roles = PUBLIC
    facts = (Code("code", source="holder.code"), *common.TOTALS)
    tables = (
        Table(
            "months",
            "By month",
            (Month("month", link=_month_in_register), *common.TOTALS),
            lambda page: lookup.totals_by_month(page.object),
        ),
    )
    lists = (AccountHoldings, AccountHistory)

    def scope(self) -> QuerySet[Organisation]:
        return lookup.holders()

    def subject(self) -> lookup.Account:
        return lookup.accounts(self.scope().filter(pk=self.object.pk))[0]

    def back(self) -> tuple[str, str]:
        return AccountList.title, AccountList.url()
