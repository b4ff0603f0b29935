from typing import Any

from django import forms
from django.db.models import QuerySet
from django_filters import ChoiceFilter

from market.roles import PUBLIC
from market.web import ActionPage, Done, ListPage, Table
from market.web.columns import Code, Id, Instant, Prose, Status, Text
from market.web.fields import ProseField
from plan.models import Proposal
from plan.operations import proposals
from plan.views.base import KindDetail, KindPage
from plan.views.drafting import StartDraft


class AboutProposal(KindPage):
    def scope(self) -> QuerySet[Proposal]:
        return Proposal.objects.filter(document=self.kind.key).select_related("proposer")


class ProposalForm(forms.Form):
    title = forms.CharField(max_length=200, help_text="The change, in a line.")
    text = ProseField(label="What should change, and why", rows=10)


class ProposeVariation(KindPage, ActionPage):
    title = "Propose a variation"
    intro = (
        "The {author} must consider it, and the Authority gets a copy. It is published under your organisation's name."
    )
    operation = proposals.propose_variation
    form_class = ProposalForm

    def is_available(self) -> bool:
        return bool(self.timeline.approved)

    def back(self) -> tuple[str, str]:
        return ProposalList.title, self.kind.url("proposals")

    def perform(self, **data: Any) -> Done:
        return Done(f"Your proposal is with the {self.kind.author.label}.", self.operate(kind=self.kind, **data))


class TakeUpProposal(AboutProposal, StartDraft):
    title = "Start a draft from it"
    object_name = "proposal"

    def is_available(self) -> bool:
        return bool(self.object.state != Proposal.State.TAKEN_UP)

    def back(self) -> tuple[str, str]:
        return str(self.object), self.object.get_absolute_url()

    def initial(self) -> dict[str, Any]:
        return {"title": self.object.title, "explanation": self.object.text}


class ResponseForm(forms.Form):
    response = ProseField(label="Reasons", help_text="They are published.")


class DeclineProposal(AboutProposal, ActionPage):
    title = "Decline the proposal"
    intro = "The Authority may still require a variation based on it."
    button_style = "outline-danger"
    operation = proposals.decline_proposal
    for_author = True
    object_name = "proposal"
    form_class = ResponseForm
    success = "The proposal is declined."

    def is_available(self) -> bool:
        return bool(self.object.state == Proposal.State.OPEN)


class DirectionForm(forms.Form):
    direction = ProseField(help_text="It is published.")


class RequireVariation(AboutProposal, ActionPage):
    title = "Require a variation"
    intro = "The {author} must then draft a variation based on this proposal, consult on it and submit it."
    operation = proposals.require_variation
    object_name = "proposal"
    form_class = DirectionForm
    success = "The variation is required."

    def is_available(self) -> bool:
        return proposals.can_be_required(self.object)


class ProposalList(AboutProposal, ListPage):
    title = "Proposed variations"
    intro = "A participant's trader or signatory, or the Authority, can propose a change to the {key}."
    roles = PUBLIC
    actions = (ProposeVariation,)
    search = ("title", "text", "proposer__name")
    filters = {"state": ChoiceFilter(choices=Proposal.State.choices)}
    empty = "No variation has been proposed."
    columns = (
        Id("id", on_page=False),
        Text("title", "Proposal", link=True),
        Text("proposer", "From", source="proposer.name"),
        Instant("proposed_at", "Proposed"),
        Status("state"),
    )

    def rows(self) -> QuerySet[Proposal]:
        return self.scope()


class ProposalPage(AboutProposal, KindDetail):
    title = "A proposed variation"
    roles = PUBLIC
    actions = (TakeUpProposal, DeclineProposal, RequireVariation)
    facts = (
        *ProposalList.columns[2:],
        Prose("text", "Proposal"),
        Prose("response", "Reasons for declining it"),
        Prose("direction", "The Authority's direction"),
    )
    tables = (
        Table(
            "versions",
            "Versions drafted from it",
            (Id("id", on_page=False), Code("version", source="label", link=True), Text("title"), Status("state")),
            lambda page: page.versions().filter(proposal=page.object),
        ),
    )

    def back(self) -> tuple[str, str]:
        return ProposalList.title, self.kind.url("proposals")
