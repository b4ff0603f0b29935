from django.contrib import admin

from grid.models import Grid, PriceVersion
from grid.views.grids import DownloadGrid, GridList
from grid.views.versions import CorrectionList, VersionList
from market.roles import STAFF, Role
from market.web.records import RecordAdmin


@admin.register(Grid)
class GridAdmin(RecordAdmin):
    roles = STAFF
    columns = GridList.columns[2:]
    workflows = (DownloadGrid,)
    search_fields = ("name",)
    list_filter = ("purpose",)
    list_select_related = ("created_by__organisation",)


@admin.register(PriceVersion)
class PriceVersionAdmin(RecordAdmin):
    roles = (Role.CLEARING_MANAGER, Role.FTR_MANAGER, Role.AUTHORITY)
    columns = VersionList.columns[1:]
    workflows = (CorrectionList,)
    search_fields = ("reason",)
