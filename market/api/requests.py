"""From a form to the JSON schema of its request, and from a request back to the form's data."""

import json
from typing import Any

from django import forms
from django.http import HttpRequest
from django.utils.datastructures import MultiValueDict
from jsonschema import Draft202012Validator
from rest_framework.exceptions import UnsupportedMediaType

from market.api.errors import InvalidRequest
from market.api.paging import PagingForm
from market.web import ListPage, Page
from market.web.columns import DECIMAL, Schema
from market.web.fields import UploadsField

JSON, MULTIPART = "application/json", "multipart/form-data"
FILE: Schema = {"type": "string", "format": "binary"}


def field_schema(field: forms.Field) -> Schema:
    """A field with a `json_schema` of its own is given whatever JSON that allows."""
    notes = ". ".join(str(text).rstrip(".") for text in (field.label, field.help_text) if text)
    return _type_of(field) | ({"description": f"{notes}."} if notes else {})


def _type_of(field: forms.Field) -> Schema:
    match field:
        case _ if hasattr(field, "json_schema"):
            return dict(field.json_schema)
        case UploadsField():
            return {"type": "array", "items": FILE}
        case forms.FileField():
            return FILE
        case forms.ModelChoiceField():
            one: Schema = {"type": "string" if field.to_field_name else "integer"}
            return {"type": "array", "items": one} if isinstance(field, forms.ModelMultipleChoiceField) else one
        case forms.ChoiceField():
            # A form whose choices depend on the market declares none, and is given them for each request.
            values = [str(value) for value, _ in field.choices if value != ""]  # type: ignore[misc,union-attr]
            one = {"type": "string"} | ({"enum": values} if values else {})
            return {"type": "array", "items": one} if isinstance(field, forms.MultipleChoiceField) else one
        case forms.BooleanField():
            return {"type": "boolean"}
        case forms.DecimalField():
            return DECIMAL
        case forms.IntegerField():
            kind = "number" if isinstance(field, forms.FloatField) else "integer"
            return {"type": kind} | _given(minimum=field.min_value, maximum=field.max_value)
        case forms.DateTimeField():
            return {"type": "string", "format": "date-time"}
        case forms.DateField():
            return {"type": "string", "format": "date"}
        case forms.CharField():
            return {"type": "string"} | _given(minLength=1 if field.required else None, maxLength=field.max_length)
    return {"type": "string"}


def _given(**bounds: Any) -> Schema:
    return {name: bound for name, bound in bounds.items() if bound is not None}


def body_schemas(form_class: type[forms.Form]) -> dict[str, Schema]:
    """By media type. Files come as multipart; everything else can come as JSON."""
    fields = form_class.base_fields
    files = {name for name, field in fields.items() if isinstance(field, forms.FileField)}
    schemas = {}
    if not any(fields[name].required for name in files):
        schemas[JSON] = _object({name: field for name, field in fields.items() if name not in files})
    if files:
        schemas[MULTIPART] = _object(fields) | {"additionalProperties": True}
    return schemas


def _object(fields: dict[str, forms.Field]) -> Schema:
    required = [name for name, field in fields.items() if field.required]
    properties = {name: field_schema(field) for name, field in fields.items()}
    return {"type": "object", "properties": properties, "additionalProperties": False} | _given(
        required=required or None
    )


def query_fields(page: type[Page]) -> dict[str, forms.Field]:
    fields = dict(page.query_form.base_fields) if page.query_form else {}
    return fields | page.list_fields() | PagingForm.base_fields if issubclass(page, ListPage) else fields


def check_query(request: HttpRequest, page: type[Page]) -> None:
    """A page passes over what it does not know. A program would take the unfiltered rows for its answer."""
    fields, faults = query_fields(page) if request.GET else {}, []
    for name, values in request.GET.lists():
        if name not in fields:
            faults.append((name, f"There is no such parameter. This endpoint has: {', '.join(fields) or 'none'}."))
        elif len(values) > 1 and not getattr(fields[name].widget, "allow_multiple_selected", False):
            faults.append((name, "Give it only once."))
        elif not all(map(str.strip, values)) and not isinstance(fields[name], forms.CharField):
            faults.append((name, "Give it a value, or leave it out."))
        elif isinstance(fields[name], forms.BooleanField) and values[0].lower() not in ("true", "false"):
            faults.append((name, "Give true or false."))
    if faults:
        raise InvalidRequest(*faults)


def read_body(request: HttpRequest, form_class: type[forms.Form]) -> MultiValueDict[str, Any]:
    schemas = body_schemas(form_class)
    if request.content_type == MULTIPART and MULTIPART in schemas:
        for name, field in form_class.base_fields.items():
            if request.POST.get(name) and getattr(field, "json_schema", {}).get("type") == "array":
                _require_fit({name: _parse(str(request.POST[name]).encode())}, {"properties": {name: _type_of(field)}})
        return request.POST
    is_empty = request.headers.get("Content-Length", "") in ("", "0")
    if JSON not in schemas or not (is_empty or request.content_type == JSON):
        raise UnsupportedMediaType("", f"Send {' or '.join(schemas)}.")
    body = {} if is_empty else _parse(request.body)
    _require_fit(body, schemas[JSON])
    fields = form_class.base_fields
    return MultiValueDict({name: _as_form_values(value, fields[name]) for name, value in body.items()})


def _require_fit(body: Any, schema: Schema) -> None:
    if faults := list(Draft202012Validator(schema).iter_errors(body)):
        raise InvalidRequest(*[(_field_at_fault(fault), fault.message[:300]) for fault in faults])


def _parse(body: bytes) -> Any:
    try:
        parsed = json.loads(body)
        json.dumps(parsed, ensure_ascii=False, allow_nan=False).encode()  # NaN and lone surrogates are not JSON
    except (ValueError, RecursionError) as error:
        raise InvalidRequest(("", f"The body is not valid JSON: {error}")) from error
    return parsed


def _field_at_fault(fault: Any) -> str:
    """Such as `bids.3.mw`."""
    missing = [fault.message.split("'")[1]] if fault.validator == "required" else []
    return ".".join(map(str, [*fault.absolute_path, *missing]))


def _as_form_values(value: Any, field: forms.Field) -> list[Any]:
    if hasattr(field, "json_schema"):
        return [value]
    return [str(each) for each in (value if isinstance(value, list) else [value])]
