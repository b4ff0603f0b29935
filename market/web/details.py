"""A page about one thing: its facts, small tables, and the tops of its lists."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from django.http import QueryDict

from market.web.columns import Columns, as_cells, as_json
from market.web.lists import ListPage
from market.web.pages import Page

EMBEDDED_ROWS = 15


@dataclass(frozen=True)
class Table:
    """A table short enough to show whole. `rows` is given the page."""

    name: str
    title: str
    columns: Columns
    rows: Callable[[Any], Iterable[Any]]
    note: str = ""
    empty: str = ""  # with no words for it, an empty table is left out


class DetailPage(Page):
    facts: ClassVar[Columns] = ()
    tables: ClassVar[Sequence[Table]] = ()
    lists: ClassVar[Sequence[type[ListPage]]] = ()

    def heading(self) -> str:
        return str(self.object) if "pk" in self.kwargs else self.title

    def subject(self) -> Any:
        """What `facts` describe: by default the record in the URL. With None, they are left out."""
        return self.object

    def parts(self) -> dict[str, Any]:
        tables = [*filter(None, map(self._table, self.tables)), *filter(None, map(self._top_of, self.lists))]
        facts = as_cells(self.facts, subject) if self.facts and (subject := self.subject()) is not None else []
        return super().parts() | {"facts": facts, "tables": tables}

    def as_json(self) -> dict[str, Any]:
        facts = {column.name: None for column in self.facts}
        if self.facts and (subject := self.subject()) is not None:
            facts = as_json(self.facts, subject)
        tables = {table.name: [as_json(table.columns, row) for row in table.rows(self)] for table in self.tables}
        return facts | tables | {"alerts": list(self.alerts())}

    def _table(self, table: Table) -> dict[str, Any] | None:
        rows = [(as_cells(table.columns, row), ()) for row in table.rows(self)]
        if not rows and not table.empty:
            return None
        columns = [column for column in table.columns if column.on_page]
        return {"title": table.title, "note": table.note, "empty": table.empty, "columns": columns, "rows": rows}

    def _top_of(self, kind: type[ListPage]) -> dict[str, Any] | None:
        listing = kind.beside(self)
        if (link := listing.as_button()) is None:
            return None
        listing.bound_query = listing.make_query_form(QueryDict())
        return listing.table(size=EMBEDDED_ROWS) | {"note": listing.intro, "url": link.url}
