"""Menus, made from the routes that the user may open."""

from dataclasses import dataclass
from typing import Any

from django.conf import settings
from django.http import HttpRequest

from market import queries
from market.models import User, roles_of
from market.web.routes import ROUTES, Route

WORK_SECTIONS = ("portal", "admin", "account")


@dataclass(frozen=True)
class Link:
    label: str
    url: str
    is_current: bool


def navigation(request: HttpRequest) -> dict[str, Any]:
    """The context of every template."""
    user = getattr(request, "user", None)
    user = user if isinstance(user, User) and not hasattr(request, "awaits_second_factor") else None
    section = request.path.split("/")[1]
    roles = roles_of(user)
    listed = [route for route in ROUTES if route.menu and not roles.isdisjoint(route.page.roles)]
    public = [route for route in listed if route.section not in WORK_SECTIONS]
    context: dict[str, Any] = {
        "is_demo": settings.DEMO,
        "sections": [
            Link(route.menu, f"/{route.path}", route.section == section)
            for route in public
            if route.path == f"{route.section}/"
        ],
    }
    if user:
        context |= {"unread": queries.unread_notices(user).count(), "at_work": section in WORK_SECTIONS}
    if user and section in WORK_SECTIONS:
        work = [route for route in listed if route.section in WORK_SECTIONS]
        home = "/admin/" if user.is_staff else "/portal/"
        context["sidebar"] = groups = {"": [Link("Home", home, request.path == home)]}
        for route, link in zip(work, _links(work, request.path), strict=True):
            groups.setdefault("Your account" if route.section == "account" else route.app_name, []).append(link)
        if user.is_staff:
            groups[""].append(Link("Records", "/admin/records/", request.path.startswith("/admin/records/")))
    elif len(tabs := [route for route in public if route.section == section]) > 1:
        context["tabs"] = _links(tabs, request.path)
    return context


def _links(routes: list[Route], path: str) -> list[Link]:
    """The current link is the longest that the path begins with."""
    current = max((route.path for route in routes if path.startswith(f"/{route.path}")), key=len, default=None)
    return [Link(route.menu, f"/{route.path}", route.path == current) for route in routes]
