"""Template filters, available in every template. Users' text passes through them as text."""

from django import forms, template
from django.utils.safestring import SafeString

from market import formats, money

register = template.Library()

register.filter("dollars", money.format_dollars)
register.filter("mw", money.format_mw)
register.filter("day", formats.format_day)
register.filter("month", formats.format_month)
register.filter("instant", formats.format_instant)
register.filter("count", lambda number: f"{number:,}")


@register.filter
def control(field: forms.BoundField) -> SafeString:
    """The field's widget, with Bootstrap's classes."""
    widget = field.field.widget
    if isinstance(widget, forms.RadioSelect):
        return field.as_widget()
    css = "form-check-input" if isinstance(widget, forms.CheckboxInput) else "form-control"
    css = "form-select" if isinstance(widget, forms.Select) else css
    return field.as_widget(attrs={"class": f"{css} is-invalid" if field.errors else css})
