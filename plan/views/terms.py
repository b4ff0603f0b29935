"""A document's terms on a page, and the pages that edit them."""

import json
from collections.abc import Iterator
from datetime import time
from decimal import Decimal
from functools import partial
from typing import Any, ClassVar

from market.errors import Refusal
from market.roles import PUBLIC
from market.web import Done, DownloadPage, File, Table
from market.web.columns import Text
from plan.documents.changes import in_words, title_of
from plan.documents.parts import Section
from plan.forms import form_for, row_model
from plan.models import Version
from plan.operations import drafting
from plan.views.base import AboutVersion, KindPage, VersionAction


class Value(Text):
    """In words on a page, and as the editing endpoints take it in JSON."""

    css = ""  # most values are short, and need no least width

    def show(self, value: Any) -> str:
        return in_words(value)

    def export(self, value: Any) -> str:
        if isinstance(value, tuple):
            return ",".join(value)
        return (
            in_words(value) if isinstance(value, time) else f"{value:f}" if isinstance(value, Decimal) else str(value)
        )


SETTING_COLUMNS = (Text("name", on_page=False), Text("setting"), Value("value"), Text("note", empty=""))


def terms_tables(model: type[Section]) -> Iterator[Table]:
    """A table for each part of the terms, filled from the page's `terms`."""
    for name, info in model.model_fields.items():
        row = row_model(model, name)
        columns = [Value(column, title_of(row, column)) for column in row.model_fields] if row else SETTING_COLUMNS
        yield Table(name, title_of(model, name), columns, partial(_rows, name), note=info.description or "")


def terms_shown(page: KindPage, version: Version) -> Section:
    """The author sees its own copy while it can work on it. Everyone else sees what was last published."""
    is_author = page.user is not None and page.user.has_role(page.kind.author)
    is_working = version.number is None or version.is_editable(page.now)
    return version.working_terms if is_author and is_working else version.terms


def _rows(name: str, page: Any) -> Any:
    part = getattr(page.terms, name, ())
    if not isinstance(part, Section):
        return part
    fields = type(part).model_fields
    return [
        {"name": key, "setting": title_of(type(part), key), "value": value, "note": fields[key].description}
        for key, value in part
    ]


class TermsDownload(AboutVersion, DownloadPage):
    title = "A {key} version's terms, as a file"
    button = "Download as JSON"
    button_style = "outline-secondary"
    roles = PUBLIC
    media_type = "application/json"

    def file(self) -> File:
        data = terms_shown(self, self.object).model_dump(mode="json")
        name = f"{self.kind.key}-{self.object.number or 'draft'}.json"
        return File(name, json.dumps(data, indent=2, ensure_ascii=False).encode())


class EditTerms(VersionAction):
    """`editor` makes one of these for each part of the terms."""

    operation = drafting.edit_terms
    for_author = True
    submit = "Save"
    part: ClassVar[str]

    def is_available(self) -> bool:
        return bool(self.object.is_editable(self.now))

    def initial(self) -> dict[str, Any]:
        values = self.object.working_terms.model_dump()[self.part]
        return values if isinstance(values, dict) else {"rows": list(values)}

    def perform(self, **data: Any) -> Done:
        try:
            self.operate(changes={self.part: data.get("rows", data)})
        except Refusal as refusal:
            raise Refusal(str(refusal), field="rows" if "rows" in data else "") from refusal
        return Done(f"{title_of(self.kind.terms_model, self.part)}: saved. See the checks for anything still to mend.")


def editor(model: type[Section], part: str) -> type[EditTerms]:
    attributes = {
        "part": part,
        "title": f"Edit: {title_of(model, part)}",
        "intro": model.model_fields[part].description or "",
        "form_class": form_for(model, part),
        "template_name": "plan/edit_rows.html" if row_model(model, part) else "form.html",
    }
    return type(f"Edit{part.title().replace('_', '')}", (EditTerms,), attributes)
