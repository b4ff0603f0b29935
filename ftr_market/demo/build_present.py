"""What is under way when the demo opens. Kea Power is the newcomer's company."""

from datetime import date, datetime, time
from decimal import Decimal

from auctions.modelling.spans import Period
from auctions.models import Auction
from auctions.operations import calendar, trials
from auctions.operations.solved import pack_case
from auctions.queries.results import case_of
from ftr_market.invented import auctioning, dealing, incidents, settling
from ftr_market.invented.stage import Stage, finished
from ftr_market.invented.world.files import normal_grid_files
from hedging.operations.adequacy import start_adequacy_study
from hedging.operations.declarations import declare
from hedging.operations.reclearing import start_reclearing
from lce.formats.normal_grid import read_supplied_grid
from lce.operations.patterns import supply_normal_grid
from market.calendar import DAY, instant, month_start, trading_date
from market.money import LOTS_PER_MW
from market.operations import people, running, tokens
from market.products import HedgeType, Product, Shape
from prudential.operations.accounts import set_other_obligations
from prudential.queries.positions import standing_of
from register.models import Posting
from register.operations import noticeboard
from register.queries import free_lots

OPEN_AUCTION_TITLE = "Demonstration auction"
DAYS_OPEN = 14
SHORTFALL_CENTS = 125_000_000
DECLARATIONS = [
    ("KEA", "Example Lake station", "generation", "BEN", 400),
    ("KEA", "Auckland customers", "load", "OTA", 350),
    ("TUI", "Example River stations", "generation", "BEN", 900),
    ("WEKA", "Christchurch customers", "load", "ISL", 150),
]


def schedule(stage: Stage, *, now: datetime) -> None:
    today = trading_date(now)
    stage.at(instant(today - 6 * DAY, time(10)), announce_auction, today=today)
    stage.at(instant(today - 3 * DAY, time(14)), consult_on_variation)
    stage.at(instant(today - 2 * DAY, time(15)), post_notices)
    stage.at(instant(today - DAY, time(16)), fill_the_corners)
    stage.at(instant(today - DAY, time(17)), make_studies)
    for action in (bring_up_to_date, await_signature, call_for_margin):
        stage.at(now, action)


def announce_auction(stage: Stage, *, today: date) -> None:
    """It offers months that the monthly auctions have not reached, so there is capacity to win."""
    quarter = next(month for ahead in (7, 8, 9) if (month := month_start(today, ahead)).month % 3 == 1)
    months = [Period(month_start(today, ahead), month_start(today, ahead + 1)) for ahead in (4, 5, 6)]
    auction = calendar.add_auction(
        **stage.by(stage.cast.ftr_manager),
        title=OPEN_AUCTION_TITLE,
        opens_at=instant(today - DAY, time(9)),
        closes_at=instant(stage.calendar.roll_forward(today + DAYS_OPEN * DAY), time(16, 30)),
        periods=[*months, Period(quarter, month_start(quarter, 3))],
    )
    auctioning.prepare_auction(stage, auction=auction)
    rivals = [code for code in stage.cast.participants if code != "KEA"]
    stage.at(instant(today - DAY, time(10)), auctioning.place_bids, auction=auction, codes=rivals)


def consult_on_variation(stage: Stage) -> None:
    text = "Most of our load is in the daytime. FTRs for the peak of business days would hedge it more closely."
    title, changes = "Offer peak FTRs", {"products": {"shapes": ["baseload", "peak"]}}
    incidents.propose_variation(stage, title=title, text=text, changes=changes, day_count=28)


def post_notices(stage: Stage) -> None:
    month, participants = month_start(stage.today, 2), stage.cast.participants
    wanted = Product(month, month_start(month, 1), Shape.BASELOAD, HedgeType.OPTION, "BEN", "ISL")
    price_cents = round(stage.outlook.value_cents(wanted))
    buyer, seller = stage.by(participants["WEKA"].trader), participants["TUI"]
    noticeboard.post(**buyer, side=Posting.Side.WANT, product=wanted, lots=150, price_cents=price_cents)
    free = free_lots(holder=seller.organisation)
    offered = min(product for product, lots in free.items() if lots and product.month >= month)
    note = "More than we need. Open to offers for any part of it."
    noticeboard.post(**stage.by(seller.trader), side=Posting.Side.OFFER, product=offered, lots=free[offered], note=note)


def fill_the_corners(stage: Stage) -> None:
    """An applicant, a declared holiday, an API token, a normal grid and declarations, so that no page is empty."""
    manager, trader = stage.by(stage.cast.ftr_manager), stage.cast.participants["KEA"].trader
    people.apply_to_participate(
        **stage.by(None),
        code="PUKEKO",
        organisation_name="Example Pukeko Solar",
        address="1 Example Street",
        application="We are building a solar farm near Redclyffe, and want to hedge its sales to Auckland.",
        name="Applicant",
        email="applicant@pukeko.example",
        password_hash="",
    )
    holiday = stage.calendar.nth_business_day(month_start(stage.today, 3), 2)
    running.declare_holiday(**manager, day=holiday, reason="An invented day of celebration")
    tokens.issue_token(**stage.by(trader), name="Reports", scopes=[tokens.READ], expires_at=stage.now + 90 * DAY)
    supplied = read_supplied_grid(normal_grid_files(stage.world))
    month, reason = month_start(stage.today, 2), "An invented grid, with every line in service."
    supply_normal_grid(**stage.by(stage.cast.system_operator), month=month, reason=reason, supplied=supplied)
    for code, name, kind, hub, mw in DECLARATIONS:
        declarer = stage.by(stage.cast.participants[code].trader)
        declare(**declarer, name=name, kind=kind, hub=hub, lots=mw * LOTS_PER_MW)


def make_studies(stage: Stage) -> None:
    manager = stage.by(stage.cast.ftr_manager)
    first = Auction.objects.filter(state=Auction.State.PUBLISHED).earliest("closes_at")
    assert first.clearing
    case = pack_case(case_of(first.clearing))
    finished(trials.start_trial(**manager, title="The first auction, with the other solver", case=case, solver="highs"))
    finished(start_reclearing(**manager, auction=first, percent=Decimal(50)))
    finished(start_adequacy_study(**manager, auction=Auction.objects.get(title=OPEN_AUCTION_TITLE), percents=[100]))


def bring_up_to_date(stage: Stage) -> None:
    settling.load_prices(stage)
    stage.tick()


def await_signature(stage: Stage) -> None:
    parties = {"assignor": stage.cast.participants["RURU"], "assignee": stage.cast.participants["KEA"]}
    dealing.draw_up(stage, **parties, from_month=month_start(stage.today, 1), multiple=1.05)


def call_for_margin(stage: Stage) -> None:
    """Weka Retail's purchases of energy outgrow its security."""
    company = stage.cast.participants["WEKA"].organisation
    standing = standing_of(company, now=stage.now)
    cents = standing.security_cents - standing.requirement_cents + SHORTFALL_CENTS
    set_other_obligations(**stage.by(stage.cast.clearing_manager), participant=company, amount_cents=cents)
