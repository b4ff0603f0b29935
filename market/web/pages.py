"""What every page has: its roles, its record, its query, its buttons."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import Any, ClassVar, Self

from django import forms
from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils import timezone
from django.views import View

from market.errors import Refusal
from market.models import User, roles_of
from market.roles import Role
from market.web.charts import Chart

RECEIVED_AT = "ftr.received_at"  # a key of the WSGI environment, which no header can set


@dataclass(frozen=True)
class Button:
    label: str
    url: str
    style: str


class Page(View):
    roles: ClassVar[Collection[Role]] = ()  # nobody, until a page says who
    title = ""
    intro = ""  # a sentence or two under the heading, and the endpoint's description
    template_name = "page.html"
    query_form: ClassVar[type[forms.Form] | None] = None  # the query string's fields
    actions: ClassVar[Sequence[type["Page"]]] = ()  # a button for each that the user may use
    button = ""  # the label of this page's own button, where it is not its title
    button_style = "outline-primary"
    in_api = True

    route_name: ClassVar[str]  # `route` sets these two
    route_parameters: ClassVar[Sequence[str]]

    user: User | None
    now: datetime

    def setup(self, request: HttpRequest, *args: Any, **kwargs: Any) -> None:
        super().setup(request, *args, **kwargs)
        self.user = request.user if isinstance(request.user, User) else None
        self.now = timezone.now()

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        if not self.allows(self.user):
            if self.user is None:
                return redirect_to_login(request.get_full_path())
            raise PermissionDenied
        try:
            self.find_record()
            return super().dispatch(request, *args, **kwargs)
        except Refusal as refusal:
            return render(request, "refused.html", {"heading": self.title, "refusal": refusal}, status=409)

    def get(self, request: HttpRequest, **kwargs: Any) -> HttpResponseBase:
        return self.render()

    # What a page may say for itself.

    def scope(self) -> QuerySet[Any]:
        """The records that this user may name in the URL's `pk`. Any other is not found."""
        raise Http404

    @cached_property
    def object(self) -> Any:
        return get_object_or_404(self.scope(), pk=self.kwargs["pk"])

    def heading(self) -> str:
        return self.title

    def back(self) -> tuple[str, str] | None:
        """The label and URL of the page above this one."""
        return None

    def is_available(self) -> bool:
        """Whether this page's button is worth showing now. The operation still has the last word."""
        return True

    def alerts(self) -> Iterable[str]:
        """Warnings to show first."""
        return ()

    def charts(self) -> Iterable[Chart]:
        return ()

    def context(self) -> dict[str, Any]:
        """More for a page's own template."""
        return {}

    # What a page can use.

    @classmethod
    def allows(cls, user: User | None) -> bool:
        return not roles_of(user).isdisjoint(cls.roles)

    @classmethod
    def url(cls, *args: Any, **kwargs: Any) -> str:
        return reverse(cls.route_name, args=args or None, kwargs=kwargs or None)

    @classmethod
    def beside(cls, page: "Page", **kwargs: Any) -> Self:
        """This page as `page`'s user would get it, with whichever of its URL parameters apply."""
        other = cls()
        given = page.kwargs | kwargs
        other.setup(page.request, **{name: given[name] for name in cls.route_parameters})
        other.now = page.now
        return other

    @property
    def actor(self) -> User:
        """The user, on a page that is not public."""
        if self.user is None:
            raise PermissionDenied
        return self.user

    def received_at(self) -> datetime:
        """When the request's last byte arrived, however long it then queued. Ask once its body has been read."""
        return self.request.META.get(RECEIVED_AT) or timezone.now()

    def make_query_form(self, data: Any) -> forms.Form | None:
        """Override it to fill in choices."""
        return self.query_form(data) if self.query_form else None

    @cached_property
    def bound_query(self) -> forms.Form | None:
        return self.make_query_form(self.request.GET)

    @property
    def query_is_valid(self) -> bool:
        return self.bound_query is None or self.bound_query.is_valid()

    @property
    def query(self) -> dict[str, Any]:
        return self.bound_query.cleaned_data if self.bound_query and self.bound_query.is_valid() else {}

    def find_record(self) -> Any:
        return self.object if "pk" in self.kwargs else None

    def as_button(self) -> Button | None:
        if not self.allows(self.user):
            return None
        try:
            self.find_record()
        except Http404:
            return None
        if not self.is_available():
            return None
        return Button(self.button or self.title, self.url(**self.kwargs), self.button_style)

    def buttons(self) -> list[Button]:
        return [button for action in self.actions if (button := action.beside(self).as_button())]

    def parts(self) -> dict[str, Any]:
        """What this kind of page draws. Each kind overrides it."""
        return {"charts": list(self.charts())}

    def render(self, *, status: int = 200, **more: Any) -> HttpResponse:
        context = {
            "page": self,
            "heading": self.heading(),
            "back": self.back(),
            "alerts": list(self.alerts()),
            "buttons": self.buttons(),
            "query_form": self.bound_query,
        }
        if self.query_is_valid:
            context |= self.parts() | self.context()
        return render(self.request, self.template_name, context | more, status=status if self.query_is_valid else 400)
