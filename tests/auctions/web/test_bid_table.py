import pytest
from django.urls import reverse
from playwright.sync_api import expect

from auctions.queries.bids import book_of
from market.calendar import Calendar
from tests.auctions.support import open_auction, order


@pytest.fixture
def clock():
    """The real one, which the browser shares."""


@pytest.mark.browser
def test_a_trader_types_bids_with_the_keyboard_and_watches_the_headroom(browser, people):
    auction = open_auction(people, security=1_000_000)
    hours = auction.spans[0].count_periods(Calendar()) / 2
    browser.become(people.trader)
    browser.visit(reverse("enter-bids", args=[auction.pk]) + "?type=option&source=BEN&sink=OTA")
    page, keys, headroom = browser.page, browser.page.keyboard, browser.page.locator("#headroom")
    expect(headroom).to_contain_text("$1,000,000.00", timeout=30_000)

    page.get_by_label("MW", exact=True).focus()
    for mw, price in [("10", "5"), ("0.25", "4"), ("2", "3")]:
        keys.type(mw)
        keys.press("Tab")
        keys.type(price)
        keys.press("Enter")
    expect(headroom).to_contain_text("Row 2, mw: '0.25' is not a whole number", timeout=30_000)
    # The worst case is 10 MW at $5, not 12 MW at $3. Each bid adds a cent for rounding.
    expect(headroom).to_contain_text(f"${1_000_000 - 10 * 5 * hours - 0.02:,.2f}", timeout=30_000)
    expect(page.locator("[aria-invalid]")).to_have_value("0.25")
    browser.check("bid-table", axe=False)
    assert book_of(auction=auction, participant=people.alpha) == {}

    page.get_by_role("button", name="Remove this row").nth(1).click()
    browser.click("Submit bids")
    assert "Receipt 1" in browser.text
    expected = [order(auction, "10", "5", type="option"), order(auction, "2", "3", type="option")]
    assert list(book_of(auction=auction, participant=people.alpha).values()) == expected
