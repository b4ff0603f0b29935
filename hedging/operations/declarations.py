"""Declaring generation and load. The FTR manager reads the audit log, so an entry does not say what was declared."""

from datetime import datetime

from hedging.models import Declaration
from hedging.queries.influence import standing_declarations
from market.audit import record
from market.calendar import month_start, trading_date
from market.errors import Forbidden, Refusal
from market.models import User
from market.money import Lots
from market.roles import Role
from market.transactions import operation
from plan.queries import hubs_for

DECLARERS = (Role.TRADER, Role.SIGNATORY)
MOST_DECLARATIONS = 500
ACTION = "Changed its declarations to the Authority"


@operation(*DECLARERS)
def declare(*, actor: User, now: datetime, name: str, kind: str, hub: str, lots: Lots) -> Declaration:
    """It replaces any standing declaration of the same name and kind."""
    if hub not in hubs_for(month_start(trading_date(now))):
        raise Refusal("That is not one of the market's hubs.", field="hub")
    own = standing_declarations().filter(participant=actor.organisation)
    own.filter(name__iexact=name, kind=kind).update(withdrawn_at=now)
    if own.count() >= MOST_DECLARATIONS:
        raise Refusal(f"The limit is {MOST_DECLARATIONS} declarations. Declare small sites at one hub together.")
    declaration = Declaration.objects.create(
        participant=actor.organisation, name=name, kind=kind, hub=hub, lots=lots, declared_at=now
    )
    record(actor=actor, now=now, action=ACTION, subject=actor.organisation)
    return declaration


@operation(*DECLARERS)
def withdraw_declaration(*, actor: User, now: datetime, declaration: Declaration) -> None:
    if declaration.participant_id != actor.organisation_id:
        raise Forbidden("That declaration is another participant's.")
    if declaration.withdrawn_at:
        raise Refusal("That declaration is already withdrawn.")
    declaration.withdrawn_at = now
    declaration.save()
    record(actor=actor, now=now, action=ACTION, subject=actor.organisation)
