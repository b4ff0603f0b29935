"""Form fields that clean to the market's own units. The API takes the same fields as JSON."""

from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.core.files.uploadedfile import UploadedFile

from market.calendar import parse_month
from market.errors import Refusal
from market.money import Cents, Lots, to_dollars, to_mw
from market.tables import Source

MOST_DOLLARS = Decimal(10**11)
MOST_MW = Decimal(100_000)


class DollarsField(forms.DecimalField):
    """Dollars, or $/MWh, in; integer cents out. `initial` is in cents, and the bounds in dollars."""

    def __init__(self, **options: Any) -> None:
        options = {"min_value": -MOST_DOLLARS, "max_value": MOST_DOLLARS, **options}
        super().__init__(decimal_places=2, **options)

    def clean(self, value: Any) -> Cents | None:
        dollars = super().clean(value)
        return None if dollars is None else int(dollars * 100)

    def prepare_value(self, value: Any) -> Any:
        return to_dollars(value) if isinstance(value, int) else value


class MwField(forms.DecimalField):
    """MW in; integer lots out. `initial` is in lots."""

    default_error_messages = {"max_decimal_places": "FTRs come in whole lots of 0.1 MW."}

    def __init__(self, **options: Any) -> None:
        options = {"min_value": Decimal("0.1"), "max_value": MOST_MW, **options}
        super().__init__(decimal_places=1, **options)

    def to_python(self, value: Any) -> Any:
        mw = super().to_python(value)
        if mw is not None and mw.is_finite() and abs(mw.adjusted()) < 9 and mw == round(mw, 1):
            return round(mw, 1)  # 2.50 is as good as 2.5
        return mw

    def clean(self, value: Any) -> Lots | None:
        mw = super().clean(value)
        return None if mw is None else int(mw * 10)

    def prepare_value(self, value: Any) -> Any:
        return to_mw(value) if isinstance(value, int) else value


class DayField(forms.DateField):
    """The browser's date picker. Only ISO dates are taken, so a day and a month are never swapped."""

    def __init__(self, **options: Any) -> None:
        super().__init__(input_formats=["%Y-%m-%d"], widget=forms.DateInput({"type": "date"}, "%Y-%m-%d"), **options)

    def validate(self, value: date | None) -> None:
        super().validate(value)
        _check_year(value)


class InstantField(forms.DateTimeField):
    """New Zealand time, unless the value carries an offset."""

    def __init__(self, **options: Any) -> None:
        widget = forms.DateTimeInput({"type": "datetime-local"}, "%Y-%m-%dT%H:%M")
        super().__init__(input_formats=["%Y-%m-%dT%H:%M"], widget=widget, **options)

    def validate(self, value: date | None) -> None:
        super().validate(value)
        _check_year(value)


class MonthField(forms.Field):
    """YYYY-MM in; the month's first day out."""

    json_schema = {"type": "string", "pattern": "^(19|20|21)[0-9]{2}-(0?[1-9]|1[0-2])$"}
    widget = forms.DateInput({"type": "month", "placeholder": "YYYY-MM"}, "%Y-%m")

    def to_python(self, value: Any) -> date | None:
        try:
            return parse_month(value) if value else None
        except ValueError as error:
            raise forms.ValidationError(str(error)) from error


class ProseField(forms.CharField):
    def __init__(self, *, rows: int = 4, max_length: int = 20_000, **options: Any) -> None:
        super().__init__(max_length=max_length, widget=forms.Textarea({"rows": rows}), **options)


class UploadField(forms.FileField):
    """One file, as a `Source`. An empty file gets through, so that its reader can say what was expected."""

    def __init__(self, **options: Any) -> None:
        super().__init__(allow_empty_file=True, **options)

    def clean(self, data: Any, initial: Any = None) -> Any:
        upload: UploadedFile | None = super().clean(data, initial)
        try:
            return None if upload is None else Source.from_upload(upload)
        except Refusal as refusal:
            raise forms.ValidationError(str(refusal)) from refusal


class _FilesInput(forms.FileInput):
    allow_multiple_selected = True


class UploadsField(UploadField):
    """Several files, as a list of `Source`."""

    widget = _FilesInput

    def clean(self, data: Any, initial: Any = None) -> list[Source]:
        clean_one = super().clean
        return [source for upload in data or [None] if (source := clean_one(upload)) is not None]


def _check_year(value: date | None) -> None:
    if value and not 1990 <= value.year < 2200:
        raise forms.ValidationError("Enter a year from 1990 to 2199.")
