"""Forms that carry bids: as the rows of a table, as JSON, or as a file."""

import json
import re
from collections.abc import Mapping
from itertools import zip_longest
from typing import Any

from django import forms

from auctions.formats.bids import LONGEST_REFERENCE, TEMPLATE
from market.web.columns import DECIMAL
from market.web.fields import UploadField

FIELDS = (*TEMPLATE, "amends")
MOST_ROWS = 10_000
Row = dict[str, Any]


def rows_in(data: Any) -> list[Row]:
    """A table's inputs, and a draft's query string, give each name once for each row."""
    return [dict(zip(FIELDS, row, strict=True)) for row in zip_longest(*map(data.getlist, FIELDS), fillvalue="")]


class _RowsWidget(forms.HiddenInput):
    def value_from_datadict(self, data: Mapping[str, Any], files: Any, name: str) -> Any:
        return data.get(name) or rows_in(data)

    def format_value(self, value: Any) -> None:
        return None


class RowsField(forms.Field):
    widget = _RowsWidget
    json_schema = {
        "type": "array",
        "maxItems": MOST_ROWS,
        "items": {
            "type": "object",
            "additionalProperties": False,
            "required": ["side", "type", "source", "sink", "period", "mw", "price"],
            "properties": {
                "side": {"type": "string", "description": "buy or sell."},
                "type": {"type": "string", "description": "obligation or option."},
                "source": {"type": "string"},
                "sink": {"type": "string"},
                "period": {"type": "string", "description": "Such as 2027-03, Mar 2027 or Q1 2028."},
                "shape": {"type": "string", "description": "baseload, which is the default, or peak."},
                "mw": DECIMAL,
                "price": DECIMAL | {"description": "$/MWh."},
                "reference": {"type": "string", "maxLength": LONGEST_REFERENCE, "description": "Your own."},
                "amends": {"type": "integer", "minimum": 1, "description": "The number of the bid that this replaces."},
            },
        },
    }

    def to_python(self, value: Any) -> list[Row]:
        try:
            rows = json.loads(value) if isinstance(value, str) else value or []
        except (ValueError, RecursionError):
            rows = None
        if not isinstance(rows, list) or len(rows) > MOST_ROWS or not all(isinstance(row, dict) for row in rows):
            raise forms.ValidationError(f"Send a list of at most {MOST_ROWS:,} bids.")
        return rows


class ReplaceForm(forms.Form):
    replace = forms.BooleanField(
        label="Replace all my bids in this auction",
        required=False,
        help_text="Standing bids that are not among these are withdrawn. Otherwise these are added to them.",
    )


class RowsForm(ReplaceForm):
    bids = RowsField(error_messages={"required": "There are no bids here."})


class FileForm(ReplaceForm):
    file = UploadField(label="Bids", help_text=f"CSV or Excel, with the columns {', '.join(TEMPLATE)}.")
    field_order = ["file"]


class TryForm(ReplaceForm):
    bids = RowsField(required=False)
    file = UploadField(label="Bids", required=False, help_text=FileForm.base_fields["file"].help_text)
    field_order = ["file"]


class WithdrawForm(forms.Form):
    numbers = forms.CharField(
        label="Bids", max_length=60_000, help_text="Their numbers, such as 3, 7-12. Or write: all"
    )

    def clean_numbers(self) -> set[int] | None:
        text = self.cleaned_data["numbers"].lower()
        if text == "all":
            return None
        numbers: set[int] = set()
        for part in filter(None, re.split(r"[,;\s]+", re.sub(r"\s*[-–]\s*", "-", text))):
            match = re.fullmatch(r"([0-9]{1,9})(?:-([0-9]{1,9}))?", part)
            span = range(int(match[1]), int(match[2] or match[1]) + 1) if match else range(0)
            if not span or len(span) + len(numbers) > MOST_ROWS:
                raise forms.ValidationError(f"Write up to {MOST_ROWS:,} numbers, such as 3, 7-12, or the word all.")
            numbers.update(span)
        return numbers
