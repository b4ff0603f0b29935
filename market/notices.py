"""Telling people what happened: in the app, in the API's event feed and by email."""

from collections.abc import Iterable
from datetime import datetime

from market.jobs import dispatch
from market.models import Notice, Organisation
from market.roles import Role
from market.transactions import after_commit, step


@step
def notify(
    *, to: Iterable[Organisation | Role], now: datetime, kind: str, title: str, body: str = "", url: str = ""
) -> None:
    """Tell organisations. A role stands for all that hold it, and `Role.PUBLIC` for everyone.

    `kind` is the event's stable name for programs, such as "auction.published".
    """
    told: set[int | None] = set()
    for recipient in to:
        if isinstance(recipient, Organisation):
            told.add(recipient.pk)
        elif recipient is Role.PUBLIC:
            told.add(None)
        else:
            holders = Organisation.objects.filter(kind=recipient, status=Organisation.Status.APPROVED)
            told.update(holders.values_list("pk", flat=True))
    Notice.objects.bulk_create(
        Notice(at=now, organisation_id=organisation_id, kind=kind, title=title, body=body, url=url)
        for organisation_id in sorted(told, key=lambda organisation_id: organisation_id or 0)
    )
    after_commit(lambda: dispatch("market.tasks.email_notices"))
