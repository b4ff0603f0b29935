"""Each role's home page."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from market import queries
from market.hooks import Duty
from market.models import Organisation
from market.roles import STAFF, Role
from market.views.activity import NoticeList
from market.web import DetailPage, Table
from market.web.columns import Instant, Status, Text


class Home(DetailPage):
    title = "What is due from you"
    lists = (NoticeList,)
    tables = (
        Table(
            "duties",
            "Due from you",
            (
                Text("title", "What", link=lambda row: row["url"]),
                Instant("due_at", "By", empty="No deadline"),
                Status("state", empty=""),
                Text("note", empty=""),
                Text("url", on_page=False),
            ),
            lambda page: map(page.row, queries.duties_of(page.actor, now=page.now)),
            empty="Nothing is due from you now.",
        ),
    )

    def heading(self) -> str:
        return str(self.actor.organisation)

    def row(self, duty: Duty) -> dict[str, Any]:
        return vars(duty) | {"state": "overdue" if duty.due_at and duty.due_at < self.now else "due"}


class PortalHome(Home):
    roles = (Role.MEMBER,)

    def alerts(self) -> list[str]:
        organisation = self.actor.organisation
        if organisation.status == Organisation.Status.APPLIED:
            return ["Your application is with the FTR manager. You will be emailed when it is decided."]
        if organisation.status == Organisation.Status.DECLINED:
            return [f"Your application was declined. {organisation.decision}"]
        return []


class StaffHome(Home):
    roles = STAFF


def own_home(request: HttpRequest) -> HttpResponse:
    return redirect("staff" if request.user.is_staff else "portal")
