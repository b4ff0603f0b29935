"""What the pages about a kind of document share."""

from datetime import date, datetime, time
from functools import cached_property
from typing import Any, ClassVar

from django.db.models import QuerySet

from market.calendar import instant, trading_date
from market.queries import calendar
from market.web import ActionPage, DetailPage, Page
from plan import queries
from plan.kinds import Kind
from plan.models import Version
from plan.timeline import Timeline

USUAL_ROUND_BUSINESS_DAYS = 20


class KindPage(Page):
    """Its `title`, `intro` and `button` may name the kind's {title}, {key}, {author} and {clauses}."""

    kind: ClassVar[Kind]  # `routes` makes a subclass for each kind
    for_author: ClassVar[bool] = False  # keeps out the authors of other kinds

    @property
    def today(self) -> date:
        return trading_date(self.now)

    @cached_property
    def timeline(self) -> Timeline:
        return Timeline.of(self.kind)

    def versions(self) -> QuerySet[Version]:
        return queries.versions_for(self.user).filter(document=self.kind.key)

    def usual_close(self) -> datetime:
        return instant(calendar().add_business_days(self.today, USUAL_ROUND_BUSINESS_DAYS), time(17))


class KindDetail(KindPage, DetailPage):
    def parts(self) -> dict[str, Any]:
        """Most facts apply only at some stage of the workflow, and are left out at the others."""
        parts, subject = super().parts(), self.subject()
        return parts | {"facts": [(column, cell) for column, cell in parts["facts"] if column.value(subject)]}


class AboutVersion(KindPage):
    def scope(self) -> QuerySet[Any]:
        return self.versions()


class VersionAction(AboutVersion, ActionPage):
    object_name = "version"

    def heading(self) -> str:
        return self.button or self.title
