"""Starting the market: its rules, bank accounts, security, price history and injection patterns."""

from collections.abc import Mapping
from datetime import time
from decimal import Decimal

from ftr_market.invented import facts, security
from ftr_market.invented.cast import GRID_OWNERS
from ftr_market.invented.stage import Stage
from ftr_market.invented.world.files import injection_patterns
from grid.operations.prices import store_prices
from grid.prices import Prices
from lce.operations import patterns
from market.calendar import DAY, instant, month_start
from market.models import User
from plan.documents.parts import Section
from plan.kinds import PLAN, Kind
from plan.models import Version
from plan.operations import deciding, drafting, submissions
from plan.terms import Terms
from prudential.kind import METHODOLOGY
from prudential.methodology import Grade, Methodology
from prudential.models import Instrument
from prudential.operations.security import lodge_instrument, record_rating
from settlement.operations import bank_accounts, inputs

HISTORY_MONTHS = 13
MILLION = 100_000_000  # cents
# The live market's hubs and products, with a calendar short enough for FTRs to be bought and settled within months.
SHORT_CALENDAR = {
    "series": [{"code": "MON", "name": "Monthly auction", "earliest_day": 15}],
    "offerings": [
        {"series": "MON", "first_month": 1, "last_month": 3},
        {"series": "MON", "kind": "quarter", "first_month": 9, "last_month": 9},
    ],
    "release": [
        {"months_ahead": ahead, "percent": percent} for ahead, percent in {1: 100, 2: 80, 3: 60, 6: 45, 11: 20}.items()
    ],
    "capacity": {"horizon_months": 11},
}


def found_market(stage: Stage, *, plan: Mapping[str, object], methodology: Mapping[str, object]) -> None:
    """`plan` and `methodology` are changes to the usual terms. Both are in force the next day."""
    _load_history(stage)
    _open_accounts(stage)
    _lodge_security(stage)
    consult(
        stage, kind=PLAN, title="The first allocation plan", terms=Terms().changed(**SHORT_CALENDAR).changed(**plan)
    )
    consult(stage, kind=METHODOLOGY, title="The first methodology", terms=Methodology().changed(**methodology))
    stage.at(instant(stage.today + DAY, time(11)), adopt_patterns)


def author_of(stage: Stage, kind: Kind) -> User:
    return stage.cast.ftr_manager if kind is PLAN else stage.cast.clearing_manager


def consult(stage: Stage, *, kind: Kind, title: str, terms: Section) -> None:
    version = drafting.start_draft(**stage.by(author_of(stage, kind)), kind=kind, title=title, terms=terms)
    closes_at = instant(stage.today + DAY, time(10))
    drafting.open_consultation(**stage.by(author_of(stage, kind)), version=version, closes_at=closes_at)
    text = "We support it, and ask for the first auction to be held soon."
    submissions.make_submission(**stage.by(stage.cast.participants["TUI"].signatory), version=version, text=text)
    stage.at(closes_at, approve_version, version=version)


def approve_version(stage: Stage, *, version: Version) -> None:
    statement = "The submissions support it, so it is unchanged."
    drafting.submit_for_approval(**stage.by(author_of(stage, version.kind)), version=version, statement=statement)
    deciding.approve_version(**stage.by(stage.cast.authority), version=version)
    stage.tally["versions approved"] += 1


def adopt_patterns(stage: Stage) -> None:
    month, manager = month_start(stage.today), stage.by(stage.cast.ftr_manager)
    added = patterns.add_patterns(**manager, month=month, patterns=injection_patterns(stage.world))
    patterns.adopt_patterns(**manager, pattern_set=added, month=month)


def set_interest_rate(stage: Stage) -> None:
    points = stage.random.randrange(500, 1200, 5)
    inputs.set_interest_rate(
        **stage.by(stage.cast.clearing_manager), start_date=stage.today, percent=Decimal(points) / 100
    )
    stage.witness(facts.RateSet(stage.today, points))


def _load_history(stage: Stage) -> None:
    prices = Prices.of(stage.world.series(month_start(stage.today, -HISTORY_MONTHS), stage.today))
    store_prices(**stage.by(stage.cast.clearing_manager), prices=prices, reason="Invented prices, from a model grid.")


def _open_accounts(stage: Stage) -> None:
    cast = stage.cast
    owners = [cast.clearing_manager, *cast.grid_owners, *(each.signatory for each in cast.participants.values())]
    for number, user in enumerate(owners, 1):
        company, digits = user.organisation, f"99-0000-{number:07}-00"
        account = bank_accounts.propose_bank_account(
            **stage.by(user), organisation=company, name=company.name, number=digits
        )
        bank_accounts.decide_bank_account(**stage.by(cast.second_clearing_manager), account=account, approve=True)
    percents = {user.organisation_id: Decimal(GRID_OWNERS[user.organisation.code][1]) for user in cast.grid_owners}
    inputs.advise_proportions(**stage.by(cast.authority), month=month_start(stage.today), percents=percents)
    set_interest_rate(stage)


def _lodge_security(stage: Stage) -> None:
    """Moa Capital starts thin, and adds only what it is asked for."""
    clearer, expiry_date = stage.by(stage.cast.clearing_manager), month_start(stage.today, 120)
    company = {code: each.organisation for code, each in stage.cast.participants.items()}
    record_rating(
        **clearer, participant=company["TUI"], agency="Example Ratings", grade=Grade.A, amount_cents=90 * MILLION
    )
    for code, kind, cents in [
        ("KEA", Instrument.Kind.GUARANTEE, 60 * MILLION),
        ("WEKA", Instrument.Kind.LETTER_OF_CREDIT, 25 * MILLION),
        ("RURU", Instrument.Kind.BOND, 20 * MILLION),
        ("MOA", Instrument.Kind.GUARANTEE, MILLION // 4),
    ]:
        lodge_instrument(
            **clearer,
            participant=company[code],
            kind=kind,
            issuer="Example Bank",
            reference=f"{code}-1",
            amount_cents=cents,
            expiry_date=expiry_date,
        )
    for code, cents in {"KEA": 5 * MILLION, "RURU": 5 * MILLION, "MOA": MILLION // 20}.items():
        security.lodge_cash(stage, participant=company[code], cents=cents)
