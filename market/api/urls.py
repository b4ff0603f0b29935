import json
from functools import cache
from typing import Any

from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse
from django.urls import URLPattern, path, re_path
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.gzip import gzip_page
from django.views.decorators.http import require_safe
from drf_spectacular.generators import SchemaGenerator
from drf_spectacular.views import SpectacularSwaggerSplitView

from market.api.endpoints import ENDPOINTS
from market.api.errors import error_response
from market.web.routes import ROUTES


def api_patterns() -> list[URLPattern]:
    """Call it after every app's routes are made."""
    patterns = [
        path("api/schema/", openapi_schema, name="api-schema"),
        path("api/docs/", SpectacularSwaggerSplitView.as_view(url_name="api-schema"), name="api-docs"),
    ]
    for route in ROUTES:
        kinds = [endpoint for kind, endpoint in ENDPOINTS.items() if issubclass(route.page, kind)]
        if kinds and route.page.in_api:
            endpoint: Any = type(f"{route.page.__name__}Endpoint", (kinds[0],), {"route": route})
            patterns.append(path(f"api/v1/{route.path}", endpoint.as_view(), name=f"api-{route.page.route_name}"))
    return [*patterns, re_path("^api/v1/", no_such_endpoint)]


@gzip_page
@require_safe
@login_not_required
def openapi_schema(request: HttpRequest) -> HttpResponse:
    return HttpResponse(_schema_text(), content_type="application/json")


@cache
def _schema_text() -> str:
    """It depends on the code alone, and is slow to make."""
    return json.dumps(SchemaGenerator().get_schema(public=True))


@csrf_exempt
@login_not_required
def no_such_endpoint(request: HttpRequest) -> HttpResponse:
    return error_response(404, "There is no such endpoint. /api/docs/ lists them; most paths end with a slash.")
