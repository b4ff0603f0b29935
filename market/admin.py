from django.contrib import admin

from market.models import Organisation
from market.roles import Role
from market.views.organisations import ApproveApplication, DeclineApplication, InviteAdministrator, OrganisationList
from market.web.records import RecordAdmin


@admin.register(Organisation)
class OrganisationAdmin(RecordAdmin):
    roles = (Role.FTR_MANAGER, Role.CLEARING_MANAGER, Role.AUTHORITY)
    columns = OrganisationList.columns[2:]
    workflows = (ApproveApplication, DeclineApplication, InviteAdministrator)
    search_fields = ("name", "code")
    list_filter = ("kind", "status")
