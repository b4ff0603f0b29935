"""Routes. The API and the menus are both made from this one list, so neither can fall behind the pages."""

import re
from dataclasses import dataclass
from datetime import date
from functools import cached_property

from django.apps import apps
from django.urls import URLPattern, path, register_converter

from market.calendar import parse_month
from market.web.pages import Page


class MonthConverter:
    regex = "[0-9]{4}-[0-9]{2}"

    def to_python(self, value: str) -> date:
        return parse_month(value)

    def to_url(self, value: date | str) -> str:
        return value if isinstance(value, str) else f"{value:%Y-%m}"


class DayConverter:
    regex = "(?:19|20|21)[0-9]{2}-[0-9]{2}-[0-9]{2}"

    def to_python(self, value: str) -> date:
        return date.fromisoformat(value)

    def to_url(self, value: date | str) -> str:
        return str(value)


register_converter(MonthConverter, "month")
register_converter(DayConverter, "day")


@dataclass(frozen=True)
class Route:
    path: str
    page: type[Page]
    menu: str

    @cached_property
    def section(self) -> str:
        return self.path.partition("/")[0]

    @property
    def app(self) -> str:
        return self.page.__module__.partition(".")[0]

    @property
    def app_name(self) -> str:
        return str(apps.get_app_config(self.app).verbose_name)

    @property
    def converters(self) -> dict[str, str]:
        return {name: converter for converter, name in re.findall(r"<(\w+):(\w+)>", self.path)}


ROUTES: list[Route] = []


def route(pattern: str, page: type[Page], *, name: str, menu: str = "") -> URLPattern:
    """Serve a page at `pattern`, and its data at /api/v1/`pattern`. With `menu`, list it for those who may use it."""
    entry = Route(pattern, page, menu)
    ROUTES.append(entry)
    page.route_name, page.route_parameters = name, tuple(entry.converters)
    view = page.as_view()
    view.login_required = False  # type: ignore[attr-defined]  # the page checks its own roles
    return path(pattern, view, name=name)
