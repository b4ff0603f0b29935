"""The organisations and their users. Every name is made up, and every user is named for a role."""

from dataclasses import dataclass
from datetime import datetime

from market.audit import record
from market.models import Organisation, User
from market.operations.people import add_organisation, new_user
from market.roles import Role
from market.transactions import operation


@dataclass(frozen=True)
class Style:
    """How a participant trades: the paths that it hedges (any, if none), its size, and how much it overbids."""

    name: str
    paths: tuple[str, ...]
    largest_mw: int
    optimism: float


STYLES = {
    "KEA": Style("Example Kea Power", ("BEN-OTA", "BEN-HAY", "BEN-ISL", "WKM-OTA", "OTA-BEN"), 90, 1.0),
    "TUI": Style("Example Tui Hydro", ("BEN-OTA", "BEN-HAY", "INV-BEN", "BEN-ISL", "INV-ISL", "HAY-OTA"), 140, 1.05),
    "WEKA": Style("Example Weka Retail", ("BEN-ISL", "ISL-KIK", "WKM-OTA", "WKM-RDF", "BEN-WKM"), 60, 1.1),
    "RURU": Style("Example Ruru Trading", (), 70, 0.9),
    "MOA": Style("Example Moa Capital", ("BEN-OTA", "ISL-HAY", "INV-KIK", "HAY-RDF"), 15, 1.8),
}
GRID_OWNERS = {"GRID": ("Example National Grid", 97), "SPUR": ("Example Spur Lines", 3)}  # with their percentages


@dataclass(frozen=True)
class Participant:
    style: Style
    organisation: Organisation
    trader: User
    signatory: User


@dataclass(frozen=True)
class Cast:
    ftr_manager: User
    second_ftr_manager: User
    clearing_manager: User
    second_clearing_manager: User
    authority: User
    system_operator: User
    grid_owners: list[User]
    participants: dict[str, Participant]


def email_of(role: str, code: str) -> str:
    """
    >>> email_of("Second FTR manager", "FTRM")
    'second-ftr-manager@ftrm.example'
    """
    return f"{role.replace(' ', '-')}@{code}.example".lower()


@operation(Role.SYSTEM)
def add_cast(*, actor: None, now: datetime, password_hash: str) -> Cast:
    def organisation(code: str, name: str, kind: Role) -> Organisation:
        return add_organisation(actor=actor, now=now, code=code, name=name, kind=kind, address="1 Example Street")

    def user(employer: Organisation, role: str, **rights: bool) -> User:
        email = email_of(role, employer.code)
        return new_user(employer, email=email, name=role, password_hash=password_hash, is_demo=True, **rights)

    def head(code: str, name: str, kind: Role) -> User:
        return user(organisation(code, name, kind), kind.label[0].upper() + kind.label[1:], is_administrator=True)

    def participant(code: str, style: Style) -> Participant:
        company = organisation(code, style.name, Role.PARTICIPANT)
        user(company, "Administrator", is_administrator=True)
        user(company, "Viewer")
        trader, signatory = user(company, "Trader", is_trader=True), user(company, "Signatory", is_signatory=True)
        return Participant(style, company, trader, signatory)

    manager = head("FTRM", "Example FTR Manager", Role.FTR_MANAGER)
    clearer = head("CLRM", "Example Clearing Manager", Role.CLEARING_MANAGER)
    cast = Cast(
        ftr_manager=manager,
        second_ftr_manager=user(manager.organisation, "Second FTR manager"),
        clearing_manager=clearer,
        second_clearing_manager=user(clearer.organisation, "Second clearing manager"),
        authority=head("AUTH", "Example Authority", Role.AUTHORITY),
        system_operator=head("SYSO", "Example System Operator", Role.SYSTEM_OPERATOR),
        grid_owners=[head(code, name, Role.GRID_OWNER) for code, (name, _) in GRID_OWNERS.items()],
        participants={code: participant(code, style) for code, style in STYLES.items()},
    )
    record(actor=actor, now=now, action="Added the users of an invented market")
    return cast
