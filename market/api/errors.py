"""The API's one error shape."""

from typing import Any

from django.core.exceptions import PermissionDenied, SuspiciousOperation
from django.http import Http404, JsonResponse
from rest_framework.exceptions import APIException

from market.errors import BadInput, Forbidden, Refusal
from market.web.actions import PROBLEMS_SHOWN, InvalidForm
from market.web.once import KeyReused

CODES = {
    400: "invalid",
    401: "not_authenticated",
    403: "forbidden",
    404: "not_found",
    405: "method_not_allowed",
    409: "refused",
    413: "too_large",
    415: "unsupported_media_type",
    422: "key_reused",
    429: "too_many_requests",
    500: "server_error",
}

_PROBLEM = {
    "message": {"type": "string"},
    "field": {"type": "string", "nullable": True, "description": "The field, or a file's column."},
    "file": {"type": "string", "nullable": True},
    "row": {"type": "integer", "nullable": True},
}
ERROR_SCHEMA = {
    "type": "object",
    "required": ["code", "message", "problems"],
    "additionalProperties": False,
    "properties": {
        "code": {"type": "string", "enum": list(CODES.values())},
        "message": {"type": "string"},
        "problems": {"type": "array", "items": {"type": "object", "properties": _PROBLEM, "required": list(_PROBLEM)}},
    },
}


class InvalidRequest(Exception):
    """The request does not fit the schema. Holds (field, message) pairs."""


def problem(message: str, *, field: str = "", file: str | None = None, row: int | None = None) -> dict[str, Any]:
    return {"message": message, "field": field or None, "file": file, "row": row}


def error_response(status: int, message: str, problems: list[dict[str, Any]] | None = None) -> JsonResponse:
    body = {"code": CODES.get(status, "invalid"), "message": message, "problems": problems or []}
    return JsonResponse(body, status=status, headers={"WWW-Authenticate": "Bearer"} if status == 401 else {})


def explain(error: Exception) -> JsonResponse | None:
    """The response to an error that is the caller's, or None for a crash."""
    match error:
        case InvalidForm(form=form):
            faults = [(name, str(text)) for name, texts in form.errors.items() for text in texts]
            return explain(InvalidRequest(*[("" if name == "__all__" else name, text) for name, text in faults]))
        case InvalidRequest(args=faults):
            return error_response(
                400, "The request is not valid.", [problem(text, field=name) for name, text in faults]
            )
        case BadInput(problems=found):
            problems = [problem(p.cause, field=p.column, file=p.file, row=p.row) for p in found[:PROBLEMS_SHOWN]]
            return error_response(400, f"Nothing was stored. Problems found: {len(found):,}.", problems)
        case Refusal(field=field):
            status = 403 if isinstance(error, Forbidden) else 422 if isinstance(error, KeyReused) else 409
            return error_response(status, str(error), [problem(str(error), field=field)] if field else [])
        case Http404():
            return error_response(404, "There is no such record, or it is not yours to see.")
        case PermissionDenied():
            return error_response(403, "Your role does not allow this.")
        case SuspiciousOperation():
            return error_response(400, "The request is past a limit on its size or number of fields.")
        case APIException():
            return error_response(error.status_code, str(error.detail))
    return None
