"""A column says once how a value appears on a page, in a CSV file, in JSON and in the API's schema."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from decimal import Decimal
from typing import Any, ClassVar

from django.utils.html import conditional_escape, format_html
from django.utils.safestring import SafeString

from market.calendar import NEW_ZEALAND
from market.formats import format_day, format_instant, format_month
from market.money import format_dollars, to_dollars, to_mw

Schema = dict[str, Any]
DECIMAL: Schema = {"type": "string", "pattern": r"^-?[0-9]+(\.[0-9]+)?$"}


@dataclass(frozen=True)
class Text:
    """`name` is the key in CSV and JSON, and `label` the heading that people see."""

    name: str
    label: str = ""
    _: KW_ONLY
    source: str | Callable[[Any], Any] = ""  # a dotted path of attributes or keys, or a function of the row
    link: bool | Callable[[Any], str | None] = False  # True links to the row's `get_absolute_url`
    sort: str = ""  # the database field to sort by, where it is not `source`
    note: str = ""  # explains the term, on the page and in the schema
    on_page: bool = True  # False keeps it for CSV and JSON
    empty: str = "–"  # shown for None

    source_suffix: ClassVar[str] = ""
    css: ClassVar[str] = "words"
    schema: ClassVar[Schema] = {"type": "string"}

    @property
    def heading(self) -> str:
        return self.label or self.name.replace("_", " ").capitalize()

    @property
    def path(self) -> str:
        return "" if callable(self.source) else self.source or self.name + self.source_suffix

    def value(self, row: Any) -> Any:
        if callable(self.source):
            return self.source(row)
        for name in self.path.split("."):
            if row is not None:
                row = row[name] if isinstance(row, Mapping) else getattr(row, name)
        return row

    def html(self, row: Any) -> SafeString:
        value = self.value(row)
        if value is None or value == "":
            return conditional_escape(self.empty)
        url = self.link(row) if callable(self.link) else self.link and row.get_absolute_url()
        return (
            format_html('<a href="{}">{}</a>', url, self.show(value)) if url else conditional_escape(self.show(value))
        )

    def exported(self, row: Any) -> Any:
        value = self.value(row)
        return None if value is None else self.export(value)

    def json(self, row: Any) -> Any:
        value = self.exported(row)
        return f"{value:f}" if isinstance(value, Decimal) else value

    def show(self, value: Any) -> str:
        return str(value)

    def export(self, value: Any) -> Any:
        return str(value)


class Code(Text):
    """Short text that must not wrap: a hub, a product label."""

    css = "text-nowrap"


class Prose(Text):
    """Paragraphs that someone wrote."""

    css = "prose"


class Label(Code):
    """A choice: `ftr_manager` for programs, and "FTR manager" for people."""

    def show(self, value: Any) -> str:
        words = str(value).replace("_", " ").replace("ftr", "FTR").replace("lce", "LCE")
        return words[:1].upper() + words[1:]


class Status(Label):
    """A state, as a badge. market.css colours the common ones."""

    def show(self, value: Any) -> str:
        return format_html('<span class="status" data-status="{}">{}</span>', value, super().show(value))


class Integer(Text):
    css = "number"
    schema = {"type": "integer"}

    def show(self, value: Any) -> str:
        return f"{value:,}"

    def export(self, value: Any) -> int:
        return int(value)


class Id(Integer):
    css = "text-nowrap"

    def show(self, value: Any) -> str:
        return str(value)


class Dollars(Text):
    """Integer cents, read from NAME_cents unless `source` says otherwise. For a price, put $/MWh in the label."""

    source_suffix = "_cents"
    css = "number"
    schema = DECIMAL

    def show(self, value: Any) -> str:
        return format_dollars(value)

    def export(self, value: Any) -> Decimal:
        return to_dollars(value)


class Mw(Text):
    """Integer lots, shown as MW: `Mw("mw", "MW", source="lots")`."""

    css = "number"
    schema = DECIMAL

    def show(self, value: Any) -> str:
        return f"{to_mw(value):,}"

    def export(self, value: Any) -> Decimal:
        return to_mw(value)


@dataclass(frozen=True)
class Number(Text):
    """A float or a Decimal. Pages show `places`; CSV and JSON carry all of it."""

    places: int = 2
    css = "number"
    schema = DECIMAL

    def show(self, value: Any) -> str:
        return f"{value:z,.{self.places}f}"

    def export(self, value: Any) -> Decimal:
        return Decimal(str(value))


@dataclass(frozen=True)
class Percent(Number):
    """A fraction, shown as a percentage."""

    places: int = 1

    def show(self, value: Any) -> str:
        return f"{value:z,.{self.places}%}"


class YesNo(Code):
    schema = {"type": "boolean"}

    def show(self, value: Any) -> str:
        return "Yes" if value else "No"

    def export(self, value: Any) -> bool:
        return bool(value)


class Day(Code):
    schema = {"type": "string", "format": "date"}

    def show(self, value: Any) -> str:
        return format_day(value)


class Month(Code):
    schema = {"type": "string", "pattern": "^[0-9]{4}-[0-9]{2}$"}

    def show(self, value: Any) -> str:
        return format_month(value)

    def export(self, value: Any) -> str:
        return f"{value:%Y-%m}"


@dataclass(frozen=True)
class Instant(Code):
    seconds: bool = False
    schema = {"type": "string", "format": "date-time"}

    def show(self, value: Any) -> str:
        return format_instant(value, seconds=self.seconds)

    def export(self, value: Any) -> str:
        return str(value.astimezone(NEW_ZEALAND).isoformat())


Columns = Sequence[Text]


def as_json(columns: Columns, row: Any) -> dict[str, Any]:
    return {column.name: column.json(row) for column in columns}


def as_cells(columns: Columns, row: Any) -> list[tuple[Text, SafeString]]:
    return [(column, column.html(row)) for column in columns if column.on_page]
