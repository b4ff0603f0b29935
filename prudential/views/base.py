"""What a page is about. A participant sees itself under /portal/, and the clearing manager anyone under /admin/."""

from functools import cached_property

from django.db.models import QuerySet
from django.urls import reverse

from market import queries as market_queries
from market.models import Organisation
from market.roles import Role
from market.web import ActionPage, Page
from prudential.models import Default
from prudential.queries.positions import standing_of
from prudential.standing import Standing
from register import queries as register_queries


class AboutParticipant(Page):
    """The participant in the URL or, where there is none, the user's own."""

    def scope(self) -> QuerySet[Organisation]:
        return market_queries.participants()

    @property
    def participant(self) -> Organisation:
        return self.object if "pk" in self.kwargs else self.actor.organisation

    @cached_property
    def standing(self) -> Standing:
        return standing_of(self.participant, now=self.now)

    def back(self) -> tuple[str, str] | None:
        return account_link(self, self.participant)


class AboutDefault(Page):
    def scope(self) -> QuerySet[Default]:
        return Default.objects.select_related("participant")

    @cached_property
    def standing(self) -> Standing:
        return standing_of(self.object.participant, now=self.now)

    @cached_property
    def taken_ids(self) -> set[int]:
        return set(register_queries.unsettled().filter(taken_from=self.object.participant).values_list("pk", flat=True))

    def back(self) -> tuple[str, str] | None:
        return str(self.object), self.object.get_absolute_url()


class Remedy(AboutDefault, ActionPage):
    object_name = "default"
    button_style = "outline-primary"

    def is_available(self) -> bool:
        return self.object.closed_at is None


def account_link(page: Page, participant: Organisation) -> tuple[str, str]:
    if page.actor.has_role(Role.PARTICIPANT):
        return "Security and headroom", reverse("prudential-account")
    return str(participant), reverse("prudential-participant", args=[participant.pk])
