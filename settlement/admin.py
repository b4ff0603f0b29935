from django.contrib import admin

from market.roles import Role
from market.web.columns import Dollars, Instant, Status, Text
from market.web.records import RecordAdmin
from settlement.models import BankAccount, BipoleOutage, Document, Receipt, Run
from settlement.views import bank_accounts, columns, documents, outages, receipts, runs


class ClearingRecordAdmin(RecordAdmin):
    roles = (Role.CLEARING_MANAGER,)


@admin.register(Run)
class RunAdmin(ClearingRecordAdmin):
    columns = (Status("state"), *columns.FIGURES[:5])
    workflows = (runs.RunPage, runs.IssueRun, runs.DiscardRun)
    list_filter = ("state", "kind")


@admin.register(Document)
class DocumentAdmin(ClearingRecordAdmin):
    columns = (
        Text("organisation", source="bill.organisation.name"),
        Text("purpose", "For"),
        Instant("due_at", "Due"),
        Dollars("total", source="bill.total_cents"),
    )
    workflows = (documents.DocumentPage, documents.DocumentPdf, documents.DocumentCsv)
    search_fields = ("number", "recipient")
    list_select_related = ("bill__organisation",)


@admin.register(Receipt)
class ReceiptAdmin(ClearingRecordAdmin):
    columns = receipts.COLUMNS[1:]
    workflows = (receipts.ReverseReceipt,)
    search_fields = ("reference", "organisation__name")
    list_select_related = ("organisation",)


@admin.register(BankAccount)
class BankAccountAdmin(ClearingRecordAdmin):
    columns = bank_accounts.COLUMNS[2:]
    workflows = (bank_accounts.ApproveBankAccount, bank_accounts.RejectBankAccount)
    list_filter = ("state",)
    list_select_related = ("organisation", "proposed_by", "decided_by")


@admin.register(BipoleOutage)
class BipoleOutageAdmin(RecordAdmin):
    roles = (Role.CLEARING_MANAGER, Role.FTR_MANAGER, Role.GRID_OWNER, Role.AUTHORITY)
    columns = outages.COLUMNS[2:]
    workflows = (outages.RecordOutage, outages.CancelOutage)
