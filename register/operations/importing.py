"""Taking over an existing market's register."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import islice

from django.urls import reverse

from market.audit import record
from market.bulk import new
from market.calendar import month_start, trading_date
from market.errors import BadInput, Problem
from market.files import store_file
from market.formats import format_month
from market.models import Organisation, User
from market.notices import notify
from market.operations.people import new_organisation
from market.roles import Role
from market.tables import Source, limits
from market.transactions import operation
from plan.queries import hubs_for
from register.formats import RegisterRow, read_register
from register.models import Entry, Holding, SettledMonth
from register.models.products import product_fields
from register.operations import entries

IMPORTED = "Imported a register"
LONGEST_CODE = 40
NAMES_LISTED = 10


@dataclass(frozen=True)
class Summary:
    """What a file adds to the market."""

    holdings: int
    new_participants: list[str]
    unknown_costs: int
    hubs_outside_plan: list[str]
    ended_months: list[str]

    def __str__(self) -> str:
        said = (
            f"Holdings: {self.holdings:,}. New participants: {_listed(self.new_participants)}. "
            f"Unknown acquisition costs, for the FTR manager to enter: {self.unknown_costs:,}."
        )
        if self.ended_months:
            said += f" Months that have ended, and will be due for settlement here: {_listed(self.ended_months)}."
        if self.hubs_outside_plan:
            said += f" Hubs that the allocation plan does not have: {_listed(self.hubs_outside_plan)}."
        return said


def check_register(*, now: datetime, source: Source) -> Summary:
    """What `import_register` would do or refuse, with nothing stored: an import cannot be undone."""
    return _review(source, read_register(source), known=_organisations(), now=now)


def import_register(*, actor: User | None, now: datetime, source: Source) -> Summary:
    """Add every holding in a file, or none. The file is read before the market is locked."""
    return import_rows(actor=actor, now=now, source=source, rows=read_register(source))


@operation(Role.FTR_MANAGER, Role.SYSTEM)
def import_rows(*, actor: User | None, now: datetime, source: Source, rows: Sequence[RegisterRow]) -> Summary:
    """Each holding keeps its number. An owner that is no organisation's code or name becomes a new participant."""
    known = _organisations()
    imported = _review(source, rows, known=known, now=now)
    for owner in imported.new_participants:
        known[owner.casefold()] = new_organisation(now=now, code=owner, name=owner)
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
    sha256 = store_file(source).sha256
    record(actor=actor, now=now, action=IMPORTED, subject=name, sha256=sha256, **vars(imported))
    notify(
        to=[Role.FTR_MANAGER, Role.CLEARING_MANAGER],
        now=now,
        kind="register.imported",
        title="Holdings have been imported into the register",
        body=str(imported),
        url=reverse("register"),
    )
    return imported


def _organisations() -> dict[str, Organisation]:
    """By name and by code. A code beats a name, and an approved organisation a declined namesake."""
    ranked = sorted(Organisation.objects.all(), key=lambda each: each.status != Organisation.Status.DECLINED)
    return {each.name.casefold(): each for each in ranked} | {each.code.casefold(): each for each in ranked}


def _review(source: Source, rows: Sequence[RegisterRow], *, known: dict[str, Organisation], now: datetime) -> Summary:
    if not rows:
        raise source.refusal("it has no holdings")
    if problems := list(islice(_problems(source, rows, known), limits.PROBLEMS)):
        raise BadInput(problems)
    first_spellings = {row.owner.casefold(): row.owner for row in reversed(rows)}
    products = {row.product for row in rows}
    planned = {month: hubs_for(month) for month in {product.month for product in products}}
    return Summary(
        holdings=len(rows),
        new_participants=sorted(owner for key, owner in first_spellings.items() if key not in known),
        unknown_costs=sum(row.cost_cents is None for row in rows),
        hubs_outside_plan=sorted(
            {hub for each in products for hub in (each.source, each.sink) if hub not in planned[each.month]}
        ),
        ended_months=[format_month(month) for month in sorted(planned) if month < month_start(trading_date(now))],
    )


def _listed(names: list[str]) -> str:
    """
    >>> _listed([]), _listed(["A", "B"]), _listed(list("ABCDEFGHIJKL"))
    ('none', 'A, B', 'A, B, C, D, E, F, G, H, I, J and 2 more')
    """
    more = f" and {len(names) - NAMES_LISTED:,} more" if len(names) > NAMES_LISTED else ""
    return ", ".join(names[:NAMES_LISTED]) + more or "none"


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
    if organisation and ((organisation.kind, organisation.status) != ("participant", "approved")):
        return f"{organisation} is not an approved participant"
    return ""


def _holding(row: RegisterRow, *, holder: Organisation) -> Holding:
    return new(
        Holding,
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
