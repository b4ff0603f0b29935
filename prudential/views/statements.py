"""Daily statements, which only their participant and the clearing manager see."""

from django.db.models import QuerySet

from market.roles import Role
from market.web import DetailPage, ListPage, Page
from market.web.columns import Day, Dollars, Instant, Integer, Text
from market.web.filters import MonthFilter
from prudential.models import Statement
from prudential.queries.positions import statement_lines
from prudential.risk.exposure import Line
from prudential.views import columns
from prudential.views.base import AboutParticipant, account_link


class AboutStatement(Page):
    roles = (Role.PARTICIPANT, Role.CLEARING_MANAGER)

    def scope(self) -> QuerySet[Statement]:
        statements = Statement.objects.select_related("participant")
        if self.actor.has_role(Role.CLEARING_MANAGER):
            return statements
        return statements.filter(participant=self.actor.organisation_id)


class Lines(ListPage):
    columns = columns.LINE
    search = ("product.label", "holding_id")
    empty = "There are no unsettled holdings."


class StatementLines(AboutStatement, Lines):
    title = "Holdings"
    intro = "The greatest exposure first."

    def heading(self) -> str:
        return f"{self.object}: holdings"

    def back(self) -> tuple[str, str]:
        return str(self.object), self.object.get_absolute_url()

    def rows(self) -> list[Line]:
        return by_exposure(statement_lines(self.object))


class StatementPage(AboutStatement, DetailPage):
    title = "A daily statement"
    lists = (StatementLines,)
    facts = (
        Text("participant"),
        Day("price_date", "Prices of", link=lambda statement: statement.price_day.get_absolute_url()),
        Instant("made_at", "Made"),
        *(columns.SECURITY, columns.REQUIREMENT, columns.SHORTFALL),
        *columns.WORKINGS,
    )

    def back(self) -> tuple[str, str]:
        return account_link(self, self.object.participant)


class Statements(AboutParticipant, ListPage):
    title = "Daily statements"
    roles = (Role.PARTICIPANT,)
    empty = "The first statement is made at the end of the next business day."
    filters = {"month": MonthFilter("price_date")}
    columns = (
        Integer("id", on_page=False),
        Day("price_date", "Day", link=True),
        Integer("holding_count", "Holdings"),
        Dollars("holdings_exposure", "Exposure"),
        Dollars("requirement"),
        *(columns.SECURITY, columns.SHORTFALL),
    )

    def rows(self) -> QuerySet[Statement]:
        return Statement.objects.filter(participant=self.participant)


class ParticipantStatements(Statements):
    roles = (Role.CLEARING_MANAGER,)


class Exposures(AboutParticipant, Lines):
    title = "Exposure by holding"
    intro = "As it stands now, at the latest settlement prices. The greatest exposure comes first."
    roles = (Role.PARTICIPANT,)

    def rows(self) -> list[Line]:
        return by_exposure(self.standing.lines)


class ParticipantExposures(Exposures):
    roles = (Role.CLEARING_MANAGER,)


def by_exposure(lines: list[Line]) -> list[Line]:
    return sorted(lines, key=lambda line: (-line.exposure_cents, line.holding_id))
