"""An endpoint runs its page's own rows, form and operation, and answers in JSON."""

from typing import Any, ClassVar

from django.core.exceptions import PermissionDenied
from django.http import HttpResponseBase, JsonResponse
from rest_framework.exceptions import NotAuthenticated
from rest_framework.negotiation import BaseContentNegotiation
from rest_framework.request import Request
from rest_framework.views import APIView

from market.api.errors import explain
from market.api.paging import one_page, read_paging
from market.api.requests import check_query, read_body
from market.errors import Forbidden
from market.models import ApiToken
from market.operations.tokens import READ
from market.web import ActionPage, CalculatorPage, DetailPage, DownloadPage, ListPage
from market.web.actions import InvalidForm
from market.web.routes import Route


class _OneFormat(BaseContentNegotiation):
    def select_renderer(self, request: Request, renderers: Any, format_suffix: str | None = None) -> Any:
        return renderers[0], renderers[0].media_type


class Endpoint(APIView):
    route: ClassVar[Route]
    content_negotiation_class = _OneFormat
    permission_classes = ()  # `initial` applies the page's roles, which allow nobody by default
    metadata_class = None
    page: Any

    @classmethod
    def scope(cls) -> str:
        return f"{cls.route.app}:write" if issubclass(cls.route.page, ActionPage) else READ

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        if not hasattr(self, str(request.method).lower()):
            return
        request._request.api_token = request.auth  # type: ignore[attr-defined]
        self.page = page = self.route.page()
        page.setup(request._request, **kwargs)
        if not page.allows(page.user):
            raise PermissionDenied if page.user else NotAuthenticated
        if isinstance(request.auth, ApiToken) and self.scope() not in request.auth.scopes:
            raise Forbidden(f"This needs a token with the scope {self.scope()}.")
        page.find_record()
        check_query(request._request, self.route.page)
        if page.bound_query and not page.query_is_valid:
            raise InvalidForm(page.bound_query)

    def handle_exception(self, exc: Exception) -> Any:
        if (response := explain(exc)) is None:
            raise exc
        return response


class ListEndpoint(Endpoint):
    page: ListPage

    def get(self, request: Request, **kwargs: Any) -> HttpResponseBase:
        paging = read_paging(self.page)
        return self.page.as_csv() if paging["format"] == "csv" else JsonResponse(one_page(self.page, paging))


class DetailEndpoint(Endpoint):
    page: DetailPage

    def get(self, request: Request, **kwargs: Any) -> HttpResponseBase:
        return JsonResponse(self.page.as_json())


class DownloadEndpoint(Endpoint):
    page: DownloadPage

    def get(self, request: Request, **kwargs: Any) -> HttpResponseBase:
        return self.page.get(self.page.request)


class ActionEndpoint(Endpoint):
    page: ActionPage

    def post(self, request: Request, **kwargs: Any) -> HttpResponseBase:
        data = read_body(self.page.request, self.page.form_class)
        form = self.page.make_form(data=data, files=self.page.request.FILES)
        key = request.headers.get("Idempotency-Key", "")
        return JsonResponse(self.page.answer(form, key=key, sent=dict(data.lists())))


class CalculatorEndpoint(Endpoint):
    page: CalculatorPage

    def post(self, request: Request, **kwargs: Any) -> HttpResponseBase:
        data = read_body(self.page.request, self.page.form_class)
        form = self.page.make_form(data=data, files=self.page.request.FILES)
        self.page.result = self.page.calculate(**self.page.cleaned(form))
        return JsonResponse(self.page.as_json())


# The first kind that a page belongs to decides its endpoint.
ENDPOINTS: dict[type, type[Endpoint]] = {
    ActionPage: ActionEndpoint,
    CalculatorPage: CalculatorEndpoint,
    ListPage: ListEndpoint,
    DetailPage: DetailEndpoint,
    DownloadPage: DownloadEndpoint,
}
