"""Proposed variations (clauses 13.241(1) to (6) and 14.19C(1) to (6))."""

from datetime import datetime

from market.audit import record
from market.errors import Refusal
from market.models import Organisation, User
from market.notices import notify
from market.roles import Role
from market.transactions import operation, step
from plan.kinds import AUTHORS, Kind
from plan.models import Proposal
from plan.operations.common import require_author, require_words
from plan.timeline import Timeline


@operation(Role.TRADER, Role.SIGNATORY, Role.AUTHORITY)
def propose_variation(*, actor: User, now: datetime, kind: Kind, title: str, text: str) -> Proposal:
    """The author gets the proposal, and the Authority its copy (clause 13.241(2))."""
    if not Timeline.of(kind).approved:
        raise Refusal(f"There is no approved {kind.title.lower()} to vary yet.")
    require_words(title, field="title")
    require_words(text, field="text")
    proposal = Proposal.objects.create(
        document=kind.key, proposer=actor.organisation, proposed_at=now, title=title, text=text
    )
    record(actor=actor, now=now, action="Proposed a variation", subject=proposal)
    _tell(proposal, now=now, event="proposed", news=f"{actor.organisation} proposes a variation", body=text)
    return proposal


@operation(*AUTHORS)
def decline_proposal(*, actor: User, now: datetime, proposal: Proposal, response: str) -> None:
    require_author(actor, proposal.kind)
    if proposal.state != Proposal.State.OPEN:
        raise Refusal(f"This proposal is already {proposal.get_state_display().lower()}.")
    require_words(response, field="response")
    proposal.state, proposal.response = Proposal.State.DECLINED, response
    proposal.save()
    record(actor=actor, now=now, action="Declined a proposed variation", subject=proposal, response=response)
    _tell(proposal, now=now, event="proposal_declined", news="a proposal is declined", body=response)


@operation(Role.AUTHORITY)
def require_variation(*, actor: User, now: datetime, proposal: Proposal, direction: str) -> None:
    """Clause 13.241(6): make the author request a variation that it has not requested, even one that it is drafting."""
    if not can_be_required(proposal):
        raise Refusal("A variation based on this proposal has already been required or published.")
    require_words(direction, field="direction")
    proposal.direction = direction
    if proposal.state != Proposal.State.TAKEN_UP:
        proposal.state = Proposal.State.REQUIRED
    proposal.save()
    record(actor=actor, now=now, action="Required a variation", subject=proposal, direction=direction)
    _tell(proposal, now=now, event="variation_required", news="the Authority requires a variation", body=direction)


def can_be_required(proposal: Proposal) -> bool:
    published = proposal.versions.exclude(number=None).exclude(state="withdrawn")
    return not proposal.direction and not published.exists()


@step
def take_up(*, proposal: Proposal, kind: Kind, now: datetime) -> None:
    if proposal.kind is not kind:
        raise Refusal(f"That proposal is about the {proposal.kind.title.lower()}.")
    if proposal.state == Proposal.State.TAKEN_UP:
        raise Refusal("A version has already been drafted from this proposal.")
    proposal.state = Proposal.State.TAKEN_UP
    proposal.save()
    _tell(proposal, now=now, event="proposal_taken_up", news="a proposal is taken up", body="")


def _tell(proposal: Proposal, *, now: datetime, event: str, news: str, body: str) -> None:
    told: list[Organisation | Role] = [proposal.kind.author, Role.AUTHORITY, proposal.proposer]
    notify(
        to=told,
        now=now,
        kind=f"{proposal.document}.{event}",
        title=f"{proposal.kind.title}: {news}",
        body=f"{proposal.title}\n\n{body}".strip(),
        url=proposal.get_absolute_url(),
    )
