"""Entering the acquisition costs that an imported register did not give (clause 13.247(1)(b))."""

from collections import Counter
from collections.abc import Sequence
from datetime import datetime

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.urls import reverse

from market.audit import record
from market.errors import BadInput, Problem, Refusal
from market.files import store_file
from market.models import Organisation, User
from market.money import Cents, format_dollars
from market.notices import notify
from market.roles import Role
from market.tables import Source
from market.transactions import operation
from register.formats.costs import CostRow
from register.models import Assignment, Entry, Holding
from register.operations import entries
from register.queries import unsettled


def open_to_costing() -> QuerySet[Holding]:
    """A cost that is unknown, or that staff entered and on which nothing has since been built: a slip can be mended."""
    entered_last = Entry.objects.filter(
        holding=OuterRef("pk"), version=OuterRef("version"), kind=Entry.Kind.COST_ENTERED
    )
    being_assigned = Assignment.objects.filter(holding=OuterRef("pk"), status__in=Assignment.PENDING)
    return unsettled().filter(Q(cost_cents=None) | (Exists(entered_last) & ~Exists(being_assigned)))


@operation(Role.FTR_MANAGER)
def enter_cost(*, actor: User, now: datetime, holding: Holding, cost_cents: Cents, evidence: str) -> None:
    if not open_to_costing().filter(pk=holding.pk).exists():
        raise Refusal(f"{_fixed(holding)}.")
    _enter([(holding, cost_cents)], now=now, reference=evidence)
    record(actor=actor, now=now, action="Entered a cost", subject=holding, cost_cents=cost_cents, evidence=evidence)


@operation(Role.FTR_MANAGER, Role.SYSTEM)
def enter_costs(*, actor: User | None, now: datetime, source: Source, rows: Sequence[CostRow]) -> int:
    """All of a file's costs or none. Returns how many changed: a row that agrees with the register is let be."""
    holdings = Holding.objects.in_bulk([row.ftr_id for row in rows])
    open_ids = set(open_to_costing().values_list("pk", flat=True))
    costs, problems = [], []
    for row in rows:
        if (holding := holdings.get(row.ftr_id)) is None:
            problems.append(Problem(source.name, f"{row.ftr_id} is not in the register", row=row.row, column="FTR_ID"))
        elif holding.cost_cents != row.cost_cents and holding.pk not in open_ids:
            problems.append(Problem(source.name, _fixed(holding), row=row.row, column="AcquisitionCost"))
        elif holding.cost_cents != row.cost_cents:
            costs.append((holding, row.cost_cents))
    if problems:
        raise BadInput(problems)
    if costs:
        name = source.base_name[-255:]
        _enter(costs, now=now, reference=name)
        sha256 = store_file(source).sha256
        record(actor=actor, now=now, action="Entered costs from a file", subject=name, sha256=sha256, costs=len(costs))
    return len(costs)


def _enter(costs: Sequence[tuple[Holding, Cents]], *, now: datetime, reference: str) -> None:
    entries.store(
        [
            entries.change(holding, Entry.Kind.COST_ENTERED, now=now, to={"cost_cents": cents}, reference=reference)
            for holding, cents in costs
        ]
    )
    counts = Counter(holding.holder_id for holding, _ in costs)
    for holder in Organisation.objects.filter(pk__in=counts):
        notify(
            to=[holder],
            now=now,
            kind="holdings.costed",
            title=f"The FTR manager has entered the acquisition cost of {counts[holder.pk]:,} of your holdings",
            url=reverse("account", args=[holder.pk]),
        )


def _fixed(holding: Holding) -> str:
    if holding.cost_cents is None:
        return f"The month of {holding} has been settled"
    return f"{holding} already has a cost of {format_dollars(holding.cost_cents)}, which cannot be changed"
