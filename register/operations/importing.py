"""Taking over an existing market's register."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime

from django.urls import reverse

from market.audit import record
from market.calendar import trading_date
from market.errors import BadInput, Problem
from market.files import store_file
from market.formats import format_month
from market.models import Organisation, User
from market.notices import notify
from market.operations.people import new_organisation
from market.roles import Role
from market.tables import Source, limits
from market.transactions import operation
from register.formats import RegisterRow, read_register
from register.models import Entry, Holding, SettledMonth
from register.models.products import product_fields
from register.operations import entries

LONGEST_CODE = 40
HOLDERS = (Organisation.Kind.PARTICIPANT, Organisation.Kind.CLEARING_MANAGER)


@dataclass(frozen=True)
class Imported:
    holdings: int
    new_participants: int
    unknown_costs: int

    def __str__(self) -> str:
        return (
            f"Holdings imported: {self.holdings:,}. Participants added: {self.new_participants:,}. "
            f"Acquisition costs for the FTR manager to enter: {self.unknown_costs:,}."
        )


def import_register(*, actor: User | None, now: datetime, source: Source) -> Imported:
    """Add every holding in a file, or none. The file is read before the market is locked."""
    rows = read_register(source)
    if not rows:
        raise source.refusal("it has no holdings")
    return import_rows(actor=actor, now=now, source=source, rows=rows)


@operation(Role.FTR_MANAGER, Role.SYSTEM)
def import_rows(*, actor: User | None, now: datetime, source: Source, rows: Sequence[RegisterRow]) -> Imported:
    """Each holding keeps its number. An owner that is no organisation's code or name becomes a new participant."""
    organisations = list(Organisation.objects.order_by("status").reverse())  # of two namesakes, the approved one wins
    known = {each.name.casefold(): each for each in organisations} | {
        each.code.casefold(): each for each in organisations
    }
    problems = [problem for _, problem in zip(range(limits.PROBLEMS), _problems(source, rows, known), strict=False)]
    if problems:
        raise BadInput(problems)
    added = 0
    for row in rows:
        if row.owner.casefold() not in known:
            known[row.owner.casefold()] = new_organisation(now=now, code=row.owner, name=row.owner)
            added += 1
    holdings = [_holding(row, holder=known[row.owner.casefold()]) for row in rows]
    entries.number_serials(holdings)
    today, name = trading_date(now), source.base_name[-255:]
    entries.store(
        [
            entries.opening(
                holding,
                Entry.Kind.IMPORTED,
                now=now,
                reference=name,
                effective_date=min(holding.acquired_date or today, today),
            )
            for holding in holdings
        ]
    )
    imported = Imported(len(rows), added, unknown_costs=sum(row.cost_cents is None for row in rows))
    sha256 = store_file(source).sha256
    record(actor=actor, now=now, action="Imported a register", subject=name, sha256=sha256, **vars(imported))
    notify(
        to=[Role.FTR_MANAGER, Role.CLEARING_MANAGER],
        now=now,
        kind="register.imported",
        title="Holdings have been imported into the register",
        body=str(imported),
        url=reverse("register"),
    )
    return imported


def _problems(source: Source, rows: Sequence[RegisterRow], known: dict[str, Organisation]) -> Iterator[Problem]:
    ids = [row.ftr_id for row in rows]
    taken = set(Holding.objects.filter(pk__range=(min(ids), max(ids))).values_list("pk", flat=True))
    if len(rows) > 1 and taken.issuperset(ids):
        raise source.refusal("every FTR_ID in it is already in the register")
    if len(rows) > 1 and not any(row.owner for row in rows):
        raise source.refusal("no row has a CurrentOwner, and each holding needs one")
    settled = set(SettledMonth.objects.values_list("month", flat=True))
    for row in rows:
        causes = {"CurrentOwner": _owner_fault(row.owner, known.get(row.owner.casefold()))}
        if row.ftr_id in taken:
            causes["FTR_ID"] = f"{row.ftr_id} is already in the register"
        if row.product.month in settled:
            causes["StartDate"] = f"{format_month(row.product.month)} has been settled"
        if row.product.source == row.product.sink:
            causes["Sink"] = "it is the same hub as the source"
        yield from (
            Problem(source.name, cause, row=row.row, column=column) for column, cause in causes.items() if cause
        )


def _owner_fault(owner: str, organisation: Organisation | None) -> str:
    if not owner:
        return "a value is needed, and the cell is empty"
    if organisation is None and len(owner) > LONGEST_CODE:
        return f"a new participant's code has at most {LONGEST_CODE} characters: first add an organisation of this name"
    if organisation and (organisation.kind not in HOLDERS or organisation.status != Organisation.Status.APPROVED):
        return f"{organisation} is not an approved participant"
    return ""


def _holding(row: RegisterRow, *, holder: Organisation) -> Holding:
    return Holding(
        id=row.ftr_id,
        holder_id=holder.pk,
        lots=row.lots,
        price_cents=row.price_cents,
        cost_cents=row.cost_cents,
        original_cost_cents=row.original_cost_cents,
        status=row.status.value,
        acquired_date=row.acquired_date,
        previous_owner=row.previous_owner,
        first_owner=row.first_owner,
        auction_name=row.auction_name,
        allocation_plan=row.allocation_plan,
        **product_fields(row.product),
    )
