"""Error pages. Under /api/ they have the API's error shape."""

from django.http import HttpRequest, HttpResponse

from market.web.failures import failure


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    return failure(request, 400, "The request is malformed, or past a limit on its size or number of fields.")


def forbidden(request: HttpRequest, exception: Exception) -> HttpResponse:
    return failure(request, 403, "Your role does not allow this.")


def stale_form(request: HttpRequest, reason: str = "") -> HttpResponse:
    return failure(request, 403, "That form was out of date, so nothing was done. Go back, reload it and try again.")


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    return failure(request, 404, "There is no such page, or it is not yours to see.")


def crashed(request: HttpRequest) -> HttpResponse:
    reference = getattr(request, "id", "")
    return failure(request, 500, f"A fault of ours stopped this request. Quote the reference {reference} to report it.")
