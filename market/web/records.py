"""Django admin for the market's records. Nothing here edits: a change is always a workflow's operation."""

from collections.abc import Collection, Sequence
from typing import Any, ClassVar

from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import URLPattern, path, reverse
from django.utils.text import capfirst

from market.audit import subject_key
from market.models import User
from market.queries import audit_entries_for
from market.roles import Role
from market.web.columns import Columns, Instant, Text, as_cells
from market.web.pages import Page

HISTORY = (Instant("at", "When", seconds=True), Text("actor", "Who"), Text("action", "What"))
HISTORY_SHOWN = 50


class RecordAdmin(admin.ModelAdmin):
    """Searchable, filterable records for the given roles, each with its audit history and its workflows.

    It shows `columns` and nothing else. Override `get_queryset` where a role may see only some of the records.
    """

    roles: ClassVar[Collection[Role]] = ()
    columns: ClassVar[Columns] = ()
    workflows: ClassVar[Sequence[type[Page]]] = ()  # pages whose `pk` is one of these records
    list_per_page = 50
    show_facets = admin.ShowFacets.NEVER

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return isinstance(request.user, User) and request.user.has_role(*self.roles)

    def has_add_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    has_change_permission = has_delete_permission = has_add_permission

    def lookup_allowed(self, lookup: str, value: str, request: HttpRequest | None = None) -> bool:
        """Only the listed filters, so that no one can probe a field that is not shown."""
        listed = [each if isinstance(each, str) else "" for each in self.list_filter]
        endings = ("", "__exact", "__id__exact", "__isnull", "__gte", "__lt")
        return lookup in {field + ending for field in listed for ending in endings}

    def get_list_display(self, request: HttpRequest) -> list[Any]:
        def cell(column: Any) -> Any:
            return admin.display(description=column.heading)(lambda row: column.html(row))

        return ["__str__", *(cell(column) for column in self.columns if column.on_page)]

    def get_actions(self, request: HttpRequest) -> dict[str, Any]:
        user = request.user if isinstance(request.user, User) else None
        return {
            page.route_name: (_opener(page), page.route_name, page.button or page.title)
            for page in self.workflows
            if page.allows(user)
        }

    def get_urls(self) -> list[URLPattern]:
        name, guard = f"{self.opts.app_label}_{self.opts.model_name}", self.admin_site.admin_view
        return [
            path("", guard(self.changelist_view), name=f"{name}_changelist"),
            path("<int:pk>/", guard(self.record_view), name=f"{name}_change"),
        ]

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        heading = capfirst(self.opts.verbose_name_plural)
        return super().changelist_view(request, {"heading": heading, "back": ("Records", reverse("admin:index"))})

    def record_view(self, request: HttpRequest, pk: int) -> HttpResponse:
        if not self.has_view_permission(request):
            raise PermissionDenied
        if (record := self.get_object(request, str(pk))) is None:
            raise Http404
        here = Page()
        here.setup(request, pk=pk)
        history = audit_entries_for(here.actor).filter(subject_key=subject_key(record))[:HISTORY_SHOWN]
        context = {
            "heading": str(record),
            "back": (capfirst(self.opts.verbose_name_plural), "../"),
            "facts": as_cells(self.columns, record),
            "buttons": [button for page in self.workflows if (button := page.beside(here).as_button())],
            "own_url": record.get_absolute_url() if hasattr(record, "get_absolute_url") else "",
            "tables": [
                {
                    "title": "Who did what",
                    "columns": HISTORY,
                    "rows": [(as_cells(HISTORY, entry), ()) for entry in history],
                    "empty": "The audit log has no entry about this record that is yours to see.",
                }
            ],
        }
        return render(request, "admin/record.html", context)


def _opener(page: type[Page]) -> Any:
    def open_workflow(model_admin: RecordAdmin, request: HttpRequest, chosen: QuerySet[Any]) -> HttpResponse | None:
        if chosen.count() == 1:
            return redirect(page.url(chosen.get().pk))
        messages.warning(request, "Choose one record: each is confirmed on its own.")
        return None

    return open_workflow
