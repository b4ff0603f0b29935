from market.models.access import ApiToken, KeyedRequest
from market.models.append_only import AppendOnly
from market.models.jobs import Job
from market.models.people import Organisation, User, roles_of
from market.models.records import AuditEntry, DeclaredHoliday, Notice, StoredFile

__all__ = [
    "ApiToken",
    "AppendOnly",
    "AuditEntry",
    "DeclaredHoliday",
    "Job",
    "KeyedRequest",
    "Notice",
    "Organisation",
    "StoredFile",
    "User",
    "roles_of",
]
