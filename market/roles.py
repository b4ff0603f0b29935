"""Who may do what. A page or an operation lists roles, and any one of them is enough."""

from enum import StrEnum


class Role(StrEnum):
    PUBLIC = "public"  # everyone, signed in or not
    MEMBER = "member"  # anyone signed in, an applicant included
    ADMINISTRATOR = "administrator"  # manages the users of their own organisation
    PARTICIPANT = "participant"  # any user of an approved participant; alone, it makes a viewer
    TRADER = "trader"
    SIGNATORY = "signatory"
    FTR_MANAGER = "ftr_manager"
    CLEARING_MANAGER = "clearing_manager"
    AUTHORITY = "authority"
    GRID_OWNER = "grid_owner"
    SYSTEM_OPERATOR = "system_operator"
    SYSTEM = "system"  # no user: the clock, a job or the command line

    @property
    def label(self) -> str:
        return self.replace("_", " ").replace("ftr", "FTR").replace("authority", "Authority")


PUBLIC = (Role.PUBLIC,)
STAFF = (Role.FTR_MANAGER, Role.CLEARING_MANAGER, Role.AUTHORITY, Role.GRID_OWNER, Role.SYSTEM_OPERATOR)
