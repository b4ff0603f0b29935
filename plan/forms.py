"""Forms made from a document's terms: labelled fields for a section, and a table for a tuple of rows."""

import re
from collections.abc import Mapping
from datetime import time
from decimal import Decimal
from enum import Enum
from typing import Any, ClassVar, get_args, get_origin

from django import forms
from django.template.loader import render_to_string
from django.utils.safestring import SafeString
from pydantic import ValidationError
from pydantic.fields import FieldInfo

from market.api.requests import JSON, body_schemas
from plan.documents.changes import in_words, title_of
from plan.documents.parts import Row, Section, explain


class SectionForm(forms.Form):
    """Django's fields check each value's type, and the model has the last word."""

    model: ClassVar[type[Section]]
    section: Section  # once the form is valid

    def clean(self) -> None:
        if self.errors:
            return
        given = {name: value for name, value in self.cleaned_data.items() if value not in (None, "")}
        try:
            self.section = self.model.model_validate(given)
        except ValidationError as error:
            for fault in error.errors():
                self.add_error(str(fault["loc"][0]) if fault["loc"] else None, explain(fault | {"loc": ()}))


class RowsWidget(forms.Widget):
    """A table of inputs with an empty row at its foot. rows.js adds and removes rows."""

    def __init__(self, row_form: type[SectionForm]) -> None:
        super().__init__()
        self.row_form = row_form

    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> SafeString:
        rows: list[dict[str, Any]] = [*(value if isinstance(value, list) else []), {}]
        row_forms = [
            self.row_form(initial=row, prefix=f"{name}-{index}", auto_id=False, use_required_attribute=False)
            for index, row in enumerate(rows)
        ]
        return render_to_string("plan/rows.html", {"row_forms": row_forms})

    def value_from_datadict(self, data: Mapping[str, Any], files: Any, name: str) -> Any:
        if isinstance(data.get(name), list):  # from the API
            return data[name]
        prefixes = dict.fromkeys(match[1] for key in data if (match := re.match(rf"({name}-[0-9]+)-", key)))
        fields = self.row_form.base_fields.items()
        rows = (
            {column: field.widget.value_from_datadict(data, files, f"{prefix}-{column}") for column, field in fields}
            for prefix in prefixes
        )
        return [row for row in rows if any(str(value or "").strip() for value in row.values())]


class RowsField(forms.Field):
    def __init__(self, *, row_form: type[SectionForm], most: int, **options: Any) -> None:
        super().__init__(widget=RowsWidget(row_form), **options)
        self.row_form, self.most = row_form, most
        self.json_schema = {"type": "array", "items": body_schemas(row_form)[JSON], "maxItems": most}

    def clean(self, value: list[dict[str, Any]]) -> list[Section]:
        if len(value) > self.most:
            raise forms.ValidationError(f"There can be at most {self.most} rows.")
        rows = [self.row_form(row) for row in value]
        if faults := [
            f"Row {number}{f', {row[name].label}' if name in row.fields else ''}: {error}"
            for number, row in enumerate(rows, 1)
            for name, errors in row.errors.items()
            for error in errors
        ]:
            raise forms.ValidationError(faults)
        return [row.section for row in rows]


def row_model(terms_model: type[Section], name: str) -> type[Row] | None:
    """The kind of row, if that part of the terms is a table."""
    annotation = terms_model.model_fields[name].annotation
    return get_args(annotation)[0] if get_origin(annotation) is tuple else None


def form_for(terms_model: type[Section], name: str) -> type[forms.Form]:
    """The form that edits one part of the terms. A table's has the one field `rows`."""
    info = terms_model.model_fields[name]
    if row := row_model(terms_model, name):
        most = _constraint(info, "max_length") or 1000
        field = RowsField(row_form=_section_form(row), most=most, label=title_of(terms_model, name))
        return type("RowsForm", (forms.Form,), {"rows": field})
    return _section_form(info.annotation)


def _section_form(model: Any) -> type[SectionForm]:
    fields = {}
    for name, info in model.model_fields.items():
        fields[name] = field = _field(info, label=title_of(model, name), help_text=info.description or "")
        if issubclass(model, Row):
            field.required = field.required and info.is_required()
            field.widget.attrs["aria-label"] = field.label
    return type(f"{model.__name__}Form", (SectionForm,), {"model": model, **fields})


def _field(info: FieldInfo, **options: Any) -> forms.Field:
    kind: Any = info.annotation
    bounds = {"min_value": _constraint(info, "ge"), "max_value": _constraint(info, "le")}
    if get_origin(kind) is tuple:
        choices = _choices(get_args(kind)[0])
        return forms.MultipleChoiceField(choices=choices, widget=forms.CheckboxSelectMultiple, **options)
    if issubclass(kind, Enum):
        return forms.ChoiceField(choices=[("", ""), *_choices(kind)], **options)
    if kind is bool:
        return forms.BooleanField(required=False, **options)
    if kind is int:
        return forms.IntegerField(**bounds, **options)
    if kind is Decimal:
        return forms.DecimalField(
            max_digits=28, decimal_places=_constraint(info, "decimal_places"), **bounds, **options
        )
    if kind is time:
        return forms.TimeField(widget=forms.TimeInput({"type": "time"}, "%H:%M"), **options)
    return forms.CharField(max_length=_constraint(info, "max_length"), **options)


def _choices(kind: type[Enum]) -> list[tuple[str, str]]:
    return [(member.value, in_words(member)) for member in kind]


def _constraint(info: FieldInfo, name: str) -> Any:
    return next((getattr(each, name) for each in info.metadata if hasattr(each, name)), None)
