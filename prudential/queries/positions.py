"""Where participants stand now: their holdings at the latest prices, their security, and what is reserved."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime

from market.calendar import trading_date
from market.models import Organisation
from market.products import Product
from market.roles import Role
from plan import queries as plan_queries
from prudential.models import Account, Call, Default, Instrument, Reservation, Statement
from prudential.queries.prices import marks_at
from prudential.risk import exposure, liability
from prudential.risk.exposure import Line, Position
from prudential.risk.marks import Marks
from prudential.risk.records import unpack_positions
from prudential.standing import Standing
from register import queries as register_queries
from register.models import Holding
from register.models.products import PRODUCT_FIELDS, product_of
from settlement import queries as settlement_queries

IDS_IN_A_QUERY = 5000


def standing_of(participant: Organisation, *, now: datetime) -> Standing:
    return standings([participant], now=now)[0]


def standings(participants: Iterable[Organisation], *, now: datetime) -> list[Standing]:
    """In the same few queries however many there are."""
    participants, marks, today = list(participants), marks_at(now), trading_date(now)
    ids = [participant.pk for participant in participants]
    accounts = {account.participant_id: account for account in Account.objects.filter(participant__in=ids)}
    cash, unpaid = settlement_queries.cash_deposits(), settlement_queries.unpaid_cents()
    found = {
        each.pk: Standing(
            each,
            marks,
            accounts.get(each.pk) or Account(participant=each),
            cash.get(each.pk, 0),
            unpaid.get(each.pk, 0),
        )
        for each in participants
    }
    holder_ids = [*ids, *Organisation.objects.filter(kind=Role.CLEARING_MANAGER).values_list("pk", flat=True)]
    positions = defaultdict(list)
    for held in register_queries.open_holdings(holder_ids=holder_ids):
        positions[held.taken_from_id or held.holder_id].append(
            Position(held.id, held.product, held.lots, held.cost_cents)
        )
    for participant_id, standing in found.items():
        standing.lines = exposure.value_holdings(positions[participant_id], marks=marks)
    for difference in register_queries.open_differences(assignor_ids=holder_ids):
        if assignor := found.get(difference.taken_from_id or difference.assignor_id):
            assignor.differences += liability.difference_risk(difference.cents)
    for change in register_queries.pending_changes(now=now, participant_ids=ids):
        found[change.participant_id].pending.append(change)
    for instrument in Instrument.objects.filter(participant__in=ids, amount_cents__gt=0):
        if instrument.counts(day=today, least_rating=marks.terms.cover.least_rating):
            found[instrument.participant_id].instruments.append(instrument)
    for reservation in Reservation.objects.filter(participant__in=ids).defer("orders"):
        found[reservation.participant_id].reservations[reservation.auction] = reservation.risk
    for call in Call.objects.filter(participant__in=ids, state__in=Call.OUTSTANDING):
        found[call.participant_id].call = call
    for default in Default.objects.filter(participant__in=ids, closed_at=None):
        found[default.participant_id].default = default
    return list(found.values())


def valued_holdings(participant: Organisation, *, now: datetime) -> list[Line]:
    """The unsettled holdings in its own name, at the latest prices."""
    held = register_queries.open_holdings(holder_ids=[participant.pk])
    positions = (Position(each.id, each.product, each.lots, each.cost_cents) for each in held)
    return exposure.value_holdings(positions, marks=marks_at(now))


def statement_lines(statement: Statement) -> list[Line]:
    rows, day = list(unpack_positions(bytes(statement.positions.packed))), statement.price_day
    products: dict[int, Product] = {}
    for start in range(0, len(rows), IDS_IN_A_QUERY):
        holdings = Holding.objects.filter(pk__in=[row[0] for row in rows[start : start + IDS_IN_A_QUERY]])
        products |= {pk: product_of(*fields) for pk, *fields in holdings.values_list("pk", *PRODUCT_FIELDS)}
    marks = Marks(sheet=day.sheet, terms=day.terms, calendar=plan_queries.market_calendar())
    return exposure.value_holdings((Position(pk, products[pk], lots, cost) for pk, lots, cost in rows), marks=marks)
