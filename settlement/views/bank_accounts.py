from typing import Any

from django import forms
from django.db.models import QuerySet
from django.urls import reverse
from django_filters import ChoiceFilter

from market.models import Organisation
from market.roles import Role
from market.web import ActionPage, Done, ListPage, Page
from market.web.columns import Code, Id, Instant, Status, Text
from settlement.models import BankAccount
from settlement.operations import bank_accounts
from settlement.queries.balances import payers

COLUMNS = (
    Id("id", on_page=False),
    Text("organisation", source="organisation.name"),
    Text("name", "Account name"),
    Code("number"),
    Status("state"),
    Text("proposed_by", source="proposed_by.name"),
    Instant("proposed_at", on_page=False),
    Text("decided_by", source="decided_by.name", on_page=False),
)


class AboutBankAccounts(Page):
    def scope(self) -> QuerySet[BankAccount]:
        accounts = BankAccount.objects.select_related("organisation", "proposed_by", "decided_by")
        is_staff = self.actor.has_role(Role.CLEARING_MANAGER)
        return accounts if is_staff else accounts.filter(organisation=self.actor.organisation_id)


class BankAccountForm(forms.Form):
    organisation = forms.ModelChoiceField(Organisation.objects.none(), to_field_name="code")
    name = forms.CharField(label="Account name", max_length=100)
    number = forms.CharField(label="Account number", max_length=30, help_text="Such as 12-3456-0123456-00.")


class ProposeBankAccount(ActionPage):
    title = "Give a bank account"
    intro = "It is used once a second person, at the clearing manager, has checked and approved it."
    operation = bank_accounts.propose_bank_account
    form_class = BankAccountForm
    success = "The account is waiting for approval. Until then, payments go to the one approved before."

    def initial(self) -> dict[str, Any]:
        return {} if self.actor.has_role(Role.CLEARING_MANAGER) else {"organisation": self.actor.organisation}

    def make_form(self, **options: Any) -> forms.Form:
        form, own = super().make_form(**options), Organisation.objects.filter(pk=self.actor.organisation_id)
        choices = own | payers() if self.actor.has_role(Role.CLEARING_MANAGER) else own
        form.fields["organisation"].queryset = choices  # type: ignore[attr-defined]
        return form

    def back(self) -> tuple[str, str]:
        return BankAccountList.title, BankAccountList.url()


class ApproveBankAccount(AboutBankAccounts, ActionPage):
    title = "Approve the bank account"
    button = "Approve"
    intro = "First confirm the number with the organisation, through a contact that you already had."
    operation = bank_accounts.decide_bank_account
    object_name = "account"
    facts = (*COLUMNS[1:-2], Instant("proposed_at", "When"))

    def is_available(self) -> bool:
        return self.object.state == BankAccount.State.PENDING and self.object.proposed_by_id != self.actor.pk

    def perform(self, **data: Any) -> Done:
        self.operate(approve=True)
        return Done("The account is approved, and later payments go to it.")

    def back(self) -> tuple[str, str]:
        return BankAccountList.title, BankAccountList.url()


class RejectBankAccount(ApproveBankAccount):
    title = "Reject the bank account"
    button = "Reject"
    intro = ""
    button_style = "outline-danger"

    def is_available(self) -> bool:
        return bool(self.object.state == BankAccount.State.PENDING)

    def perform(self, **data: Any) -> Done:
        self.operate(approve=False)
        return Done("The account is rejected.")


class BankAccountList(AboutBankAccounts, ListPage):
    title = "Bank accounts"
    intro = "The clearing manager pays only into an approved account. A participant's signatory gives it."
    roles = (Role.PARTICIPANT, Role.GRID_OWNER, Role.CLEARING_MANAGER)
    empty = "No account has been given, so nothing can be paid out."
    actions = (ProposeBankAccount,)
    row_actions = (ApproveBankAccount, RejectBankAccount)
    search = ("organisation__name", "name", "number")
    filters = {"state": ChoiceFilter(choices=BankAccount.State.choices)}
    columns = COLUMNS

    def rows(self) -> QuerySet[BankAccount]:
        return self.scope()

    def back(self) -> tuple[str, str]:
        return "Invoices", reverse("invoices")
