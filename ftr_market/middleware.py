"""What is done to every request before its page sees it: an id and a log line, and limits on rate and size."""

import logging
import re
import secrets
import time
from collections.abc import Callable

from django.conf import settings
from django.core.cache import caches
from django.http import HttpRequest, HttpResponse
from redis import RedisError

from ftr_market.logs import request_id
from market.tables.limits import MEGABYTE
from market.web.failures import failure

BODY_BYTES = 64 * MEGABYTE
STAFF_BODY_BYTES = 1024 * MEGABYTE  # a month of pricing files is 300 MB
GUESSABLE = re.compile(r"(/api/v1)?/(apply|account/(login|reset|second-factor|sign-in))/")

logger = logging.getLogger("ftr_market.requests")
Handler = Callable[[HttpRequest], HttpResponse]


def client_address(request: HttpRequest) -> str:
    """Each of our own proxies adds one address to X-Forwarded-For. Any before those are the client's to invent."""
    forwarded = [address.strip() for address in request.headers.get("X-Forwarded-For", "").split(",") if address]
    if 0 < settings.PROXIES <= len(forwarded):
        return forwarded[-settings.PROXIES]
    return str(request.META.get("REMOTE_ADDR", ""))


def log_requests(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        given = request.headers.get("X-Request-ID", "")
        request.id = identity = given if re.fullmatch(r"[\w-]{1,64}", given, re.ASCII) else secrets.token_hex(8)  # type: ignore[attr-defined]
        token, started = request_id.set(identity), time.monotonic()
        try:
            response = get_response(request)
            response["X-Request-ID"] = identity
            # Never the query, which can hold a draft bid, nor a password link's token.
            path = re.sub("^(/account/reset/).+", r"\1…", request.path)
            fields = {
                "method": request.method,
                "path": path,
                "status": response.status_code,
                "milliseconds": round(1000 * (time.monotonic() - started)),
                "address": client_address(request),
            }
            logger.info("request", extra={"fields": fields})
            return response
        finally:
            request_id.reset(token)

    return middleware


def limit_rate(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        limits = {"requests": settings.REQUESTS_PER_MINUTE}
        if request.method == "POST" and GUESSABLE.match(request.path):
            limits["attempts"] = settings.SIGN_INS_PER_MINUTE
        minute, second = divmod(int(time.time()), 60)
        for kind, limit in limits.items():
            if _count(f"{kind}:{minute}:{client_address(request)}") > limit:
                response = failure(request, 429, f"The limit is {limit:,} {kind} a minute. Try again shortly.")
                response["Retry-After"] = 60 - second
                return response
        return get_response(request)

    return middleware


def _count(key: str) -> int:
    """In Redis, for all processes together. While Redis is lost, each counts for itself."""
    try:
        caches["default"].add(key, 0, timeout=120)
        return caches["default"].incr(key)
    except (RedisError, ValueError):
        caches["local"].add(key, 0, timeout=120)
        return caches["local"].incr(key)


def limit_size(get_response: Handler) -> Handler:
    """From the header, before a byte of the body is read."""

    def middleware(request: HttpRequest) -> HttpResponse:
        length = request.headers.get("Content-Length", "")
        if length.isdecimal() and float(length) > BODY_BYTES:
            # The API checks the role before it reads a body. For a page, Django's CSRF check reads it first.
            is_staff = request.path.startswith("/api/v1/admin/") or request.user.is_staff
            if float(length) > (limit := STAFF_BODY_BYTES if is_staff else BODY_BYTES):
                return failure(request, 413, f"The limit on one request is {limit // MEGABYTE:,} MB.")
        if not length and "Transfer-Encoding" in request.headers:  # Django would take the body to be empty
            return failure(request, 400, "Send the body with a Content-Length, and not in chunks.")
        if "\0" in request.path:
            return failure(request, 404, "There is no such page.")
        return get_response(request)

    return middleware
