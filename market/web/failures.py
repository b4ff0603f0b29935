"""The answer to a request that never reached its page."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.template.loader import render_to_string

from market.api.errors import error_response

HEADINGS = {
    400: "That request could not be read",
    403: "Not allowed",
    404: "Not found",
    413: "That is too large",
    429: "Too many requests",
    500: "Something went wrong",
}


def failure(request: HttpRequest, status: int, message: str) -> HttpResponse:
    if request.path.startswith("/api/"):
        return error_response(status, message)
    context = {"heading": HEADINGS[status], "refusal": message}
    if status in (403, 404):
        return render(request, "refused.html", context, status=status)
    # With no menus, which would need the database.
    return HttpResponse(render_to_string("refused.html", context), status=status)
