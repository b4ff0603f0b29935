"""The demo's market: the last four months, played through the real operations, up to the present."""

from collections.abc import Callable
from datetime import date, datetime, time

from django.contrib.auth.hashers import make_password

from ftr_market.demo import build_present
from ftr_market.invented import dealing, default, founding, incidents, routine, settling
from ftr_market.invented.cast import email_of
from ftr_market.invented.routine import business_day
from ftr_market.invented.stage import Stage, open_stage
from ftr_market.invented.world import World
from market.calendar import DAY, Calendar, instant, month_start, trading_date
from market.formats import format_month

PASSWORD = "try the ftr market"
LOGINS = (
    ("Trader", email_of("Trader", "KEA")),
    ("Signatory", email_of("Signatory", "KEA")),
    ("Viewer", email_of("Viewer", "KEA")),
    ("Administrator", email_of("Administrator", "KEA")),
    ("Rival trader", email_of("Trader", "TUI")),
    ("FTR manager", email_of("FTR manager", "FTRM")),
    ("Second FTR manager", email_of("Second FTR manager", "FTRM")),
    ("Clearing manager", email_of("Clearing manager", "CLRM")),
    ("Second clearing manager", email_of("Second clearing manager", "CLRM")),
    ("Authority", email_of("Authority", "AUTH")),
    ("Grid owner", email_of("Grid owner", "GRID")),
    ("System operator", email_of("System operator", "SYSO")),
)
SEED = 1
MONTHS_BACK = 4
PLAN = {
    "offerings": [{"series": "MON", "first_month": 1, "last_month": 3}],
    "bipole": {"policy": "C"},
    "auction_rules": {"release_rule": "published", "release_delay_days": 60},
}
METHODOLOGY = {"cover": {"call_days": 5}}


def build_demo(*, now: datetime, progress: Callable[[str], object] = print) -> None:
    """Fill an empty database. Tasks must run inline."""
    first_month = month_start(trading_date(now), -MONTHS_BACK)
    start_at = instant(Calendar().nth_business_day(first_month, 5), time(9))
    with open_stage(World(SEED), start_at=start_at, password_hash=make_password(PASSWORD)) as stage:
        _schedule_past(stage, now=now)
        build_present.schedule(stage, now=now)
        founding.found_market(stage, plan=PLAN, methodology=METHODOLOGY)
        month: date | None = None
        for _ in stage.play(until=now):
            if month != (month := month_start(stage.today)):
                progress(f"Trading through {format_month(month)}")


def _schedule_past(stage: Stage, *, now: datetime) -> None:
    """Of the three ended months, one has a default and a wash-up, one is scaled, and the last is left to settle."""
    months = [month_start(stage.today, later) for later in range(MONTHS_BACK + 1)]
    _, troubled, scaled, unsettled, _ = months
    routine.schedule_days(stage, start_date=stage.today + 2 * DAY, end_date=trading_date(now) + DAY, every=10)
    for month in months:
        routine.schedule_auction(stage, month)
    routine.schedule_assignments(stage, scaled)
    routine.schedule_settlement(stage, troubled)
    routine.schedule_settlement(stage, scaled)
    advise_at = business_day(stage, months[-1], routine.LCE_BUSINESS_DAY, 10)
    stage.at(min(advise_at, now), settling.advise_lce, month=unsettled)

    incidents.schedule_bipole_outage(stage, troubled)
    incidents.schedule_suspension(stage, troubled)
    default.schedule_default(stage, troubled, business_days=5)
    stage.at(business_day(stage, unsettled, 7, 14), incidents.correct_prices, month=troubled, is_lce_revised=False)
    incidents.schedule_link_failure(stage, scaled, day_count=4)
    incidents.schedule_arrears(stage, scaled, code="RURU", share=0.6, business_days=2)
    stage.at(business_day(stage, unsettled, 3, 15), dealing.assign, multiple=1.1, is_withdrawn=True)
    incidents.schedule_line_outage(stage, month_start(months[-1], 1), branch="WKM-OTA 2")
    incidents.schedule_bipole_outage(stage, month_start(months[-1], 1))
