"""Participants keeping up their security."""

from collections.abc import Callable
from typing import TypeVar

from ftr_market.invented import facts
from ftr_market.invented.stage import Stage
from market.models import Organisation
from prudential import gate
from prudential.models import Call
from prudential.operations import limits, security

Result = TypeVar("Result")
ROUND_CENTS = 5_000_000


def lodge_cash(stage: Stage, *, participant: Organisation, cents: int) -> None:
    """At least `cents`, in a round sum."""
    cents += -cents % ROUND_CENTS
    stage.tally["cash deposits"] += 1
    reference = f"{participant.code} deposit {stage.tally['cash deposits']}"
    security.lodge_cash(
        **stage.by(stage.cast.clearing_manager), participant=participant, amount_cents=cents, reference=reference
    )
    stage.witness(facts.Deposited(participant.code, cents))


def with_cover(stage: Stage, participant: Organisation, attempt: Callable[[], Result]) -> Result:
    """Try something that needs security. If it is refused, do what the refusal asks and try again."""
    try:
        return attempt()
    except gate.NotCovered as refusal:
        if refusal.needed_cents:
            lodge_cash(stage, participant=participant, cents=refusal.needed_cents)
        else:  # prices have moved its way since its limit was advised
            limits.refresh_limits(**stage.by(stage.cast.clearing_manager), participant=participant)
        stage.tally["refusals for want of security"] += 1
        return attempt()


def meet_calls(stage: Stage) -> None:
    for call in Call.objects.filter(state__in=Call.OUTSTANDING).select_related("participant"):
        if call.participant.code not in stage.withholding:
            lodge_cash(stage, participant=call.participant, cents=call.amount_cents)
            stage.tally["margin calls met"] += 1
