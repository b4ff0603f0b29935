from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest

from market.roles import Role
from market.web.columns import Instant, Integer, Text
from market.web.records import RecordAdmin
from prudential.models import Call, Default, Instrument, PriceDay
from prudential.views import columns, defaults, security


@admin.register(PriceDay)
class PriceDayAdmin(RecordAdmin):
    roles = (Role.CLEARING_MANAGER, Role.FTR_MANAGER, Role.AUTHORITY)
    columns = (
        Instant("struck_at", "Struck"),
        Integer("product_count", "Products", link=True),
        Integer("stale_count", "Stale"),
        Integer("spot_version", "Spot price version"),
        Text("methodology", empty="The opening terms"),
    )
    list_filter = ("price_date",)

    def get_queryset(self, request: HttpRequest) -> QuerySet[PriceDay]:
        return PriceDay.objects.select_related("methodology").defer("figures", "trail", "futures")


class ParticipantsRecordAdmin(RecordAdmin):
    roles = (Role.CLEARING_MANAGER,)
    search_fields = ("participant__name",)
    list_select_related = ("participant",)


@admin.register(Instrument)
class InstrumentAdmin(ParticipantsRecordAdmin):
    columns = (columns.PARTICIPANT, *columns.INSTRUMENT)
    workflows = (security.ReleaseInstrument,)
    list_filter = ("kind",)


@admin.register(Call)
class CallAdmin(ParticipantsRecordAdmin):
    columns = (columns.PARTICIPANT, *columns.CALL[1:])
    list_filter = ("state",)


@admin.register(Default)
class DefaultAdmin(ParticipantsRecordAdmin):
    columns = defaults.DefaultList.columns[1:]
    workflows = defaults.DefaultPage.actions
    list_filter = ("ground",)
