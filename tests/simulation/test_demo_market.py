from datetime import date, time

import pytest
import time_machine
from django.db.models import Max

from auctions.clearing.case import Side
from auctions.formats.bids import Order, Sheet
from auctions.models import Auction
from auctions.operations import bidding, clearing, publishing
from ftr_market.demo.build import LOGINS, PASSWORD, build_demo
from ftr_market.demo.build_present import OPEN_AUCTION_TITLE
from market.calendar import DAY, instant, month_start, trading_date
from market.hooks import on_the_clock
from market.models import AuditEntry, Organisation, User
from market.products import HedgeType, Product, Shape
from plan.models import Version
from prudential.models import Call, Default
from register.models import Assignment, Entry, Holding, Posting
from register.operations.assignments import sign_assignment
from settlement.operations.runs import draft_run, issue_run
from settlement.queries import current_runs, unpaid_cents
from tests.database import breaches


@pytest.mark.django_db
@pytest.mark.ci_postgres
def test_the_demo_is_in_mid_life_even_in_the_first_seconds_of_a_year(settings):
    settings.DEMO = True
    now = instant(date(2028, 1, 1), time(0, 0, 5))
    build_demo(now=now, progress=str)
    with time_machine.travel(now, tick=False):
        check_mid_life(now)


def check_mid_life(now):
    users = {role: User.objects.get(email=email, is_demo=True) for role, email in LOGINS}
    as_ = {role: {"actor": user, "now": now} for role, user in users.items()}
    company, last_month = users["Trader"].organisation, month_start(trading_date(now), -1)
    assert users["Trader"].check_password(PASSWORD)
    assert AuditEntry.objects.aggregate(last=Max("at"))["last"] <= now
    assert breaches() == []

    assert Version.objects.filter(state="approved").count() == 2
    assert Version.objects.get(state="consultation").takes_submissions(now + 7 * DAY)
    published = Auction.objects.filter(state="published")
    assert published.count() >= 2 and published.exclude(nameless_file=None).exists()
    assert Entry.objects.filter(kind=Entry.Kind.SOLD).exists()
    assert Assignment.objects.filter(status="registered").count() >= 2
    assert Posting.objects.filter(ends_at__gt=now).count() == 2
    assert Organisation.objects.filter(status="applied").exists()
    scaled, whole = current_runs().order_by("-month")
    assert 0.3 < scaled.scaling_factor < 1 == whole.scaling_factor
    assert scaled.month < last_month and unpaid_cents() == {}

    for duty in on_the_clock.functions:
        duty(now)
    call = Call.objects.get(state__in=Call.OUTSTANDING)
    assert call.participant != company and call.due_at > now + 4 * DAY
    assert not Default.objects.filter(closed_at=None).exists()

    sign_assignment(**as_["Signatory"], assignment=Assignment.objects.get(status__in=Assignment.PENDING))

    auction = Auction.objects.get(title=OPEN_AUCTION_TITLE)
    assert auction.takes_bids(now) and auction.takes_bids(now + 7 * DAY) and auction.bids.exists()
    products = [Product(*period, Shape.BASELOAD, HedgeType.OBLIGATION, "BEN", "OTA") for period in auction.periods]
    sheet = Sheet.of(Order(Side.BUY, product, 50, 15_000) for product in products)
    bidding.submit_bids(**as_["Trader"], auction=auction, sheet=sheet)
    clearing.close_early(**as_["FTR manager"], auction=auction)
    clearing.start_clearing(**as_["FTR manager"], auction=auction)
    publishing.publish_results(**as_["Second FTR manager"], auction=auction)
    won = Holding.objects.filter(holder=company, auction_name=auction.name)
    assert [holding.lots for holding in won] == [50] * 6  # three months and a quarter

    run = issue_run(**as_["Second clearing manager"], run=draft_run(**as_["Clearing manager"], month=last_month))
    assert run.version == 1 and run.required_cents > 0
