from typing import cast

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest

from market.models import User
from market.roles import Role
from market.web.columns import Status
from market.web.records import RecordAdmin
from register import queries
from register.models import Assignment, Holding
from register.views import common
from register.views.assigning import TERMS, Register, Reject
from register.views.assignments import PrintableForm
from register.views.staff import EnterCost

OVERSEERS = (Role.FTR_MANAGER, Role.CLEARING_MANAGER, Role.AUTHORITY)


@admin.register(Holding)
class HoldingAdmin(RecordAdmin):
    roles = OVERSEERS
    columns = (*common.product_columns(), *common.party("holder"), common.MW, common.COST)
    workflows = (EnterCost,)
    search_fields = ("=id", "holder__name", "holder__code", "auction_name")
    list_filter = ("hedge_type", "shape", "status")
    list_select_related = ("holder",)


@admin.register(Assignment)
class AssignmentAdmin(RecordAdmin):
    roles = OVERSEERS
    columns = (Status("status"), *TERMS)
    workflows = (Register, Reject, PrintableForm)
    search_fields = ("assignor__name", "assignee__name")
    list_filter = ("status",)

    def get_queryset(self, request: HttpRequest) -> QuerySet[Assignment]:
        return queries.assignments_for(cast(User, request.user))
