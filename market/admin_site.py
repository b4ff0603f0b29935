"""The staff site: Django's admin, with read-only records whose actions are the market's workflows."""

from functools import wraps
from typing import Any

from django.contrib import admin
from django.contrib.admin.apps import AdminConfig
from django.http import HttpRequest, HttpResponse


class StaffSite(admin.AdminSite):
    site_header = site_title = "FTR market"
    final_catch_all_view = False
    enable_nav_sidebar = False

    def register(self, model_or_iterable: Any, admin_class: Any = None, **options: Any) -> None:
        """Libraries register editors for their own tables. Only the market's records, which have roles, are kept."""
        if hasattr(admin_class, "roles"):
            super().register(model_or_iterable, admin_class, **options)

    def login(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        """There is one sign-in page, so that its lock-out and second factor cannot be avoided."""
        from django.contrib.auth.views import redirect_to_login
        from django.core.exceptions import PermissionDenied

        if request.user.is_authenticated:
            raise PermissionDenied
        return redirect_to_login(request.GET.get("next", "/admin/"))

    def admin_view(self, view: Any, cacheable: bool = False) -> Any:
        """Django's own guard turns others away by way of a sign-out page that this site does not have."""
        guarded = super().admin_view(view, cacheable)

        @wraps(guarded)
        def guard(request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
            return guarded(request, *args, **kwargs) if self.has_permission(request) else self.login(request)

        return guard

    def get_urls(self) -> list[Any]:
        kept = ("index", "login")
        return [url for url in super().get_urls() if getattr(url, "name", "index") in kept]

    def get_app_list(self, request: HttpRequest, app_label: str | None = None) -> list[Any]:
        return []

    def records_for(self, request: HttpRequest) -> dict[str, list[tuple[str, str]]]:
        """The name and URL of each kind of record that the user may browse, by app."""
        from django.urls import reverse

        records: dict[str, list[tuple[str, str]]] = {}
        for model, model_admin in self._registry.items():
            if model_admin.has_view_permission(request):
                meta = model._meta
                url = reverse(f"admin:{meta.app_label}_{meta.model_name}_changelist")
                records.setdefault(str(meta.app_config.verbose_name), []).append((str(meta.verbose_name_plural), url))
        return records

    def index(self, request: HttpRequest, extra_context: Any = None) -> Any:
        return super().index(request, {"heading": "Records", "records": self.records_for(request)})


class StaffSiteConfig(AdminConfig):
    default_site = "market.admin_site.StaffSite"
