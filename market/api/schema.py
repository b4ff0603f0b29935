"""The OpenAPI schema, made from the same columns and forms that answer the requests."""

from typing import Any

from drf_spectacular.openapi import AutoSchema

from market.api.errors import CODES, ERROR_SCHEMA
from market.api.requests import FILE, JSON, body_schemas, field_schema, query_fields
from market.roles import Role
from market.web import ActionPage, DetailPage, DownloadPage, ListPage, Page
from market.web.actions import FormPage
from market.web.columns import Columns, Day, Month, Schema
from market.web.once import LONGEST_KEY
from market.web.routes import Route

PATH_TYPES = {"int": {"type": "integer", "minimum": 0}, "month": Month.schema, "day": Day.schema}
READ_ERRORS = {
    400: "The request is not valid.",
    401: "A token is needed, or the one given is not live.",
    403: "The user's roles or the token's scopes do not allow it.",
    404: "There is no such record for this user.",
    409: "A rule of the market refuses it. Nothing was changed.",
    429: "Too many requests. See Retry-After.",
}
WRITE_ERRORS = {
    413: "The body is past the limit on its size.",
    415: "The body is not of a type that this endpoint takes.",
    422: "The idempotency key was used before, with another request.",
}
IDEMPOTENCY_KEY = {
    "name": "Idempotency-Key",
    "in": "header",
    "description": "A repeat with the same key has no further effect, and gets the first answer.",
    "schema": {"type": "string", "maxLength": LONGEST_KEY},
}


class PageSchema(AutoSchema):
    def get_operation(self, path: str, path_regex: str, path_prefix: str, method: str, registry: Any) -> Schema | None:
        route: Route | None = getattr(self.view, "route", None)
        if route is None:
            return None  # the schema's own pages
        page, is_public = route.page, Role.PUBLIC in route.page.roles
        who = "anyone" if is_public else ", ".join(role.label for role in page.roles if role is not Role.SYSTEM)
        errors = READ_ERRORS | (WRITE_ERRORS if method == "POST" else {})
        operation: Schema = {
            "operationId": page.route_name.replace("-", "_"),
            "summary": page.title,
            "description": f"{page.intro}\n\nFor: {who}. Token scope: `{self.view.scope()}`.".strip(),  # type: ignore[attr-defined]
            "tags": [route.app_name],
            "security": [{"token": []}, {}] if is_public else [{"token": []}],
            "parameters": _parameters(route),
            "responses": {"200": {"description": page.title, "content": _answer(page)}}
            | {str(status): {"$ref": f"#/components/responses/{CODES[status]}"} for status in errors},
        }
        if issubclass(page, FormPage):
            bodies = body_schemas(page.form_class)
            operation["requestBody"] = {
                "required": any("required" in body for body in bodies.values()),
                "content": {media_type: {"schema": body} for media_type, body in bodies.items()},
            }
        return operation


def add_components(result: Schema, **_: Any) -> Schema:
    token = {"type": "http", "scheme": "bearer", "description": "Issue one under Your account, API tokens."}
    error = {"application/json": {"schema": {"$ref": "#/components/schemas/Error"}}}
    responses = {
        CODES[status]: {"description": text, "content": error} for status, text in (READ_ERRORS | WRITE_ERRORS).items()
    }
    components = {"schemas": {"Error": ERROR_SCHEMA}, "responses": responses, "securitySchemes": {"token": token}}
    return result | {"components": components}


def _parameters(route: Route) -> list[Schema]:
    page = route.page
    in_path = [
        {"name": name, "in": "path", "required": True, "schema": PATH_TYPES.get(converter, {"type": "string"})}
        for name, converter in route.converters.items()
    ]
    in_query = []
    for name, field in query_fields(page).items():
        about = (schema := field_schema(field)).pop("description", "")
        in_query.append(
            {"name": name, "in": "query", "description": about, "required": field.required, "schema": schema}
        )
    return [*in_path, *in_query, *([IDEMPOTENCY_KEY] if issubclass(page, ActionPage) else [])]


def _answer(page: type[Page]) -> Schema:
    if issubclass(page, DownloadPage):
        return {page.media_type.partition(";")[0]: {"schema": {"type": "object"} if page.media_type == JSON else FILE}}
    if issubclass(page, ListPage):
        following = {"type": "string", "nullable": True, "description": "The URL of the next page."}
        listing = _object(count={"type": "integer"}, next=following, results=_rows(page.columns))
        return {"application/json": {"schema": listing}, "text/csv": {"schema": {"type": "string"}}}
    if issubclass(page, ActionPage):
        done: dict[str, Schema] = {
            "message": {"type": "string"},
            "id": {"type": "integer", "nullable": True, "description": "The record that was made or changed."},
            "url": {"type": "string", "description": "Its page. Put /api/v1 in front for its data."},
            "secret": {"type": "string", "nullable": True, "description": "Given once, and not in a repeat."},
        }
        return {"application/json": {"schema": _object(**done | _properties(page.result))}}
    assert issubclass(page, DetailPage)
    tables = {table.name: _rows(table.columns) for table in page.tables}
    alerts = {"type": "array", "items": {"type": "string"}}
    return {"application/json": {"schema": _object(**_properties(page.facts), **tables, alerts=alerts)}}


def _properties(columns: Columns) -> dict[str, Schema]:
    return {
        column.name: column.schema | {"nullable": True, "description": f"{column.heading}. {column.note}".strip()}
        for column in columns
    }


def _rows(columns: Columns) -> Schema:
    return {"type": "array", "items": _object(**_properties(columns))}


def _object(**properties: Schema) -> Schema:
    return {"type": "object", "properties": properties, "required": list(properties), "additionalProperties": False}
