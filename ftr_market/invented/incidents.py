"""What goes wrong or changes, apart from default. Each `schedule_` function sets one up for a given month."""

from collections.abc import Mapping
from datetime import date, time, timedelta

from auctions.operations.calendar import move_auction
from ftr_market.invented import founding, routine, settling
from ftr_market.invented.routine import business_day
from ftr_market.invented.stage import Stage
from ftr_market.invented.world import LINK, Outage
from grid.operations.prices import store_prices
from grid.prices import Prices
from market.calendar import DAY, TRADING_PERIOD, days, instant, month_start
from plan.kinds import PLAN
from plan.models import Version
from plan.operations import drafting, proposals, submissions, suspension
from plan.queries import terms_on
from settlement.models import BipoleOutage
from settlement.operations import inputs, outages

HOUR = timedelta(hours=1)


def schedule_bipole_outage(stage: Stage, month: date) -> None:
    """It is planned, starts late, and ends early or overruns."""
    starts_at = instant(month + stage.random.randrange(20, 26) * DAY, time(5))
    planned = Outage(LINK, starts_at, starts_at + stage.random.randrange(9, 40) * HOUR)
    late, over = (stage.random.randint(*span) * TRADING_PERIOD for span in ((0, 3), (-4, 10)))
    actual = Outage(LINK, planned.starts_at + late, planned.ends_at + over)
    stage.world.planned_outages.append(planned)
    stage.world.outages.append(actual)
    stage.at(instant(month_start(month, -1) + 3 * DAY, time(9)), notify_bipole_outage, planned=planned, actual=actual)


def notify_bipole_outage(stage: Stage, *, planned: Outage, actual: Outage) -> None:
    owner = stage.by(stage.cast.grid_owners[0])
    listed = BipoleOutage.objects.filter(planned_start_at=planned.starts_at).first()  # by an auction, under policy C
    outage = listed or outages.plan_outage(
        **owner, start_at=planned.starts_at, end_at=planned.ends_at, description="Maintenance"
    )
    stage.at(actual.ends_at + HOUR, record_bipole_outage, outage=outage, actual=actual)


def record_bipole_outage(stage: Stage, *, outage: BipoleOutage, actual: Outage) -> None:
    owner = stage.by(stage.cast.grid_owners[0])
    outages.record_outage(**owner, outage=outage, start_at=actual.starts_at, end_at=actual.ends_at)
    stage.tally["bipole outages"] += 1


def schedule_line_outage(stage: Stage, month: date, *, branch: str) -> None:
    outage = Outage(branch, instant(month + 9 * DAY, time(7)), instant(month + 12 * DAY, time(17)))
    stage.world.planned_outages.append(outage)
    stage.world.outages.append(outage)


def schedule_link_failure(stage: Stage, month: date, *, day_count: int) -> None:
    """Unplanned, with the southern lakes full: the islands' prices part, and the link earns nothing to pay FTRs."""
    start_date, end_date = month + 2 * DAY, month + (2 + day_count) * DAY
    stage.world.outages.append(Outage(LINK, instant(start_date), instant(end_date)))
    stage.world.floods.update(days(start_date, end_date))


def propose_variation(stage: Stage, *, title: str, text: str, changes: Mapping[str, object], day_count: int) -> Version:
    """A participant proposes it, and the FTR manager consults on it for `day_count` days."""
    proposer, manager = stage.cast.participants["WEKA"].signatory, stage.by(stage.cast.ftr_manager)
    proposal = proposals.propose_variation(**stage.by(proposer), kind=PLAN, title=title, text=text)
    terms = terms_on(stage.today).changed(**changes)
    version = drafting.start_draft(**manager, kind=PLAN, title=title, explanation=text, terms=terms, proposal=proposal)
    drafting.open_consultation(**manager, version=version, closes_at=instant(stage.today + day_count * DAY, time(17)))
    reply = "We support this. It would let us hedge our contracts more closely."
    submissions.make_submission(**stage.by(stage.cast.participants["TUI"].signatory), version=version, text=reply)
    return version


def vary_plan(stage: Stage, *, title: str, changes: Mapping[str, object]) -> None:
    version = propose_variation(
        stage, title=title, text="It would make FTRs a better hedge.", changes=changes, day_count=3
    )
    assert version.submissions_close_at
    stage.at(version.submissions_close_at, founding.approve_version, version=version)
    stage.tally["plan variations"] += 1


def schedule_suspension(stage: Stage, month: date) -> None:
    """It falls while the month's auction is open, with bids standing."""
    stage.at(business_day(stage, month, 8, 10), _await_bids, month=month)


def _await_bids(stage: Stage, *, month: date) -> None:
    stage.at(routine.auction_in(month).opens_at + 2 * HOUR, suspend_allocation, month=month)


def suspend_allocation(stage: Stage, *, month: date) -> None:
    suspension.suspend_allocation(**stage.by(stage.cast.authority), reason="A fault in the grid forecast is suspected.")
    auction, day = routine.auction_in(month), stage.calendar.add_business_days(stage.today, 1)
    manager, closes_at, reason = (
        stage.by(stage.cast.ftr_manager),
        instant(day, time(16, 30)),
        "Allocation is suspended.",
    )
    move_auction(**manager, auction=auction, opens_at=auction.opens_at, closes_at=closes_at, reason=reason)
    stage.at(instant(day, time(9)), resume_allocation)


def resume_allocation(stage: Stage) -> None:
    suspension.resume_allocation(**stage.by(stage.cast.authority), reason="The forecast was checked, and is sound.")
    stage.tally["suspensions"] += 1


def correct_prices(stage: Stage, *, month: date, is_lce_revised: bool = True) -> None:
    """Some days of a settled month are priced again, and the month is washed up."""
    start_date = month + stage.random.randrange(25) * DAY
    multiple, reason = stage.random.choice([0.3, 0.6, 1.8]), "The Authority reset the offers of three days."
    for day in days(start_date, start_date + 3 * DAY):
        stage.world.reset_offers(day, multiple=multiple)
    prices = Prices.of(stage.world.series(start_date, start_date + 3 * DAY))
    store_prices(**stage.by(stage.cast.clearing_manager), prices=prices, reason=reason)
    stage.tally["price corrections"] += 1
    if is_lce_revised:
        stage.at(stage.now, settling.advise_lce, month=month, reason=reason)
    stage.at(stage.now, routine.settle_month, month=month)


def payday_of(stage: Stage, month: date) -> date:
    return stage.calendar.roll_forward(month_start(month, 1).replace(day=20))


def schedule_arrears(stage: Stage, month: date, *, code: str, share: float, business_days: int) -> None:
    """A payer sends only `share` of its invoice on the day, and the rest later. Its invoice also has energy on it."""
    stage.at(business_day(stage, month_start(month, 1), 8, 11), invoice_energy, month=month, code=code)
    stage.at(instant(payday_of(stage, month), time(11)), pay_short, code=code, share=share, business_days=business_days)


def invoice_energy(stage: Stage, *, month: date, code: str) -> None:
    company, cents = stage.cast.participants[code].organisation, stage.random.randrange(5_000_000, 40_000_000)
    clearer = stage.by(stage.cast.clearing_manager)
    inputs.set_other_amount(**clearer, month=month, organisation=company, description="Energy bought", cents=cents)


def pay_short(stage: Stage, *, code: str, share: float, business_days: int) -> None:
    company = stage.cast.participants[code].organisation
    if cents := round(share * settling.amounts_due(stage)[company]):
        settling.pay(stage, payer=company, cents=cents)
        stage.tally["short payments"] += 1
    stage.withholding.add(code)
    stage.at(instant(stage.calendar.add_business_days(stage.today, business_days), time(9)), pay_late, code=code)


def pay_late(stage: Stage, *, code: str) -> None:
    stage.withholding.discard(code)
    routine.schedule_banking(stage, on=stage.today)
    stage.tally["late payments"] += 1
