"""The market's ordinary round: each business day, each auction and each month."""

from datetime import date, datetime, time

from auctions.models import Auction
from ftr_market.invented import auctioning, dealing, security, settling
from ftr_market.invented.stage import Stage
from market.calendar import DAY, days, instant, month_start
from prudential.operations.futures import store_futures
from settlement.models import Document

LCE_BUSINESS_DAY, INVOICE_BUSINESS_DAY = 5, 9
EVENING = time(18)


def business_day(stage: Stage, month: date, nth: int, hour: int) -> datetime:
    return instant(stage.calendar.nth_business_day(month, nth), time(hour))


def schedule_days(stage: Stage, *, start_date: date, end_date: date, every: int = 1) -> None:
    """With `every` above 1 some evenings are skipped, and the next daily run catches up."""
    dates = [day for day in days(start_date, end_date) if stage.calendar.is_business_day(day)]
    for last in range(len(dates), 0, -every):
        stage.at(instant(dates[last - 1], EVENING), end_the_day, trade_dates=dates[max(last - every, 0) : last])


def schedule_assignments(stage: Stage, month: date) -> None:
    """One with its price not disclosed, one below its cost and one above, all before the month's auction."""
    for nth, multiple in {2: None, 4: 0.8, 6: 1.25}.items():
        stage.at(business_day(stage, month, nth, 11), dealing.assign, multiple=multiple)


def schedule_settlement(stage: Stage, month: date) -> None:
    """Its LCE and its invoices. Payments follow from the invoices."""
    following = month_start(month, 1)
    stage.at(business_day(stage, following, LCE_BUSINESS_DAY, 10), settling.advise_lce, month=month)
    stage.at(business_day(stage, following, INVOICE_BUSINESS_DAY, 10), settle_month, month=month)


def auction_in(month: date) -> Auction:
    return Auction.objects.get(name=f"MON_{month:%b_%Y}".upper())


def schedule_auction(stage: Stage, month: date) -> None:
    stage.at(business_day(stage, month, 8, 9), prepare_auction, month=month)


def prepare_auction(stage: Stage, *, month: date) -> None:
    stage.tick()
    security.meet_calls(stage)
    auction = auction_in(month)
    auctioning.prepare_auction(stage, auction=auction)
    auctioning.schedule_bidding(stage, auction=auction)


def end_the_day(stage: Stage, *, trade_dates: list[date]) -> None:
    """Prices and futures come in, the clock does the daily prudential run, and calls are met."""
    settling.load_prices(stage)
    quotes = [quote for day in trade_dates for quote in stage.outlook.futures(day)]
    store_futures(**stage.by(stage.cast.clearing_manager), quotes=quotes, file_name="Invented futures")
    stage.tick()
    security.meet_calls(stage)


def settle_month(stage: Stage, *, month: date) -> None:
    settling.issue_invoices(stage, month=month)
    schedule_banking(stage)


def schedule_banking(stage: Stage, *, on: date | None = None) -> None:
    """On every day when an invoice falls due, and `on` another if given."""
    due = Document.objects.filter(due_at__gte=instant(stage.today + DAY)).datetimes("due_at", "day")
    for day in sorted({*(at.date() for at in due), *filter(None, [on])} - stage.banking_dates):
        stage.banking_dates.add(day)
        stage.at(instant(day, time(12)), settling.collect_payments)
        stage.at(instant(day, time(15)), pay_out)


def pay_out(stage: Stage) -> None:
    """Rescaling, and interest on a late payment, bring invoices of their own."""
    settling.pay_out(stage)
    schedule_banking(stage)
