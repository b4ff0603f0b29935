"""Where an organisation is paid. No one person can change it."""

import re
from datetime import datetime

from django.urls import reverse

from market.audit import record
from market.errors import Forbidden, Refusal
from market.models import Organisation, User
from market.notices import notify
from market.roles import Role
from market.transactions import operation
from settlement.models import BankAccount

ACCOUNT_NUMBER = re.compile(r"([0-9]{2})[- ]?([0-9]{4})[- ]?([0-9]{7})[- ]?([0-9]{2,3})")
State = BankAccount.State


@operation(Role.SIGNATORY, Role.GRID_OWNER, Role.CLEARING_MANAGER)
def propose_bank_account(
    *, actor: User, now: datetime, organisation: Organisation, name: str, number: str
) -> BankAccount:
    """The clearing manager may enter one that it was advised of in writing, or its own for payers to pay into."""
    if organisation.pk != actor.organisation_id and not actor.has_role(Role.CLEARING_MANAGER):
        raise Forbidden("You can give only your own organisation's bank account.")
    if not (parts := ACCOUNT_NUMBER.fullmatch(number.strip())):
        raise Refusal("Write the bank, branch, account and suffix, as in 12-3456-0123456-00.", field="number")
    BankAccount.objects.filter(organisation=organisation, state=State.PENDING).update(state=State.SUPERSEDED)
    account = BankAccount.objects.create(
        organisation=organisation, name=name, number="-".join(parts.groups()), proposed_by=actor, proposed_at=now
    )
    record(actor=actor, now=now, action="Proposed a bank account", subject=account)
    body = f"{actor} proposed it. If this is unexpected, tell the clearing manager at once."
    _tell(account, now=now, event="proposed", body=body)
    return account


@operation(Role.CLEARING_MANAGER)
def decide_bank_account(*, actor: User, now: datetime, account: BankAccount, approve: bool) -> None:
    if account.state != State.PENDING:
        raise Refusal(f"This bank account has already been {account.state}.")
    if approve and actor.pk == account.proposed_by_id:
        raise Refusal("You proposed this bank account, so someone else must approve it.")
    if approve:
        in_use = BankAccount.objects.filter(organisation=account.organisation, state=State.APPROVED)
        in_use.update(state=State.SUPERSEDED)
    state = State.APPROVED if approve else State.REJECTED
    account.state, account.decided_by, account.decided_at = state, actor, now
    account.save()
    record(actor=actor, now=now, action=f"{state.label} a bank account", subject=account)
    _tell(account, now=now, event=state.value, body="")


def _tell(account: BankAccount, *, now: datetime, event: str, body: str) -> None:
    notify(
        to=[account.organisation, Role.CLEARING_MANAGER],
        now=now,
        kind=f"bank_account.{event}",
        title=f"A new bank account for {account.organisation} is {event}",
        body=body,
        url=reverse("bank-accounts"),
    )
