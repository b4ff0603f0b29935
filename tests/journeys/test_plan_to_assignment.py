"""From a draft plan to a registered assignment, by clicking and typing. Only the clock is moved from outside.

The plan is the default one. Its variation auction of 21 January 2027 offers March (744 hours) at 90% released less the
10% allowance, so 81% of the grid's 200 MW link can be sold from BEN to OTA: 162 MW.
"""

import re
from datetime import datetime

import pytest
from playwright.sync_api import expect

from market.calendar import NEW_ZEALAND
from market.tasks import tick
from tests.database import breaches

AUCTION = "Variation auction, January 2027"
BRANCHES = "branch,from_bus,to_bus,reactance,limit_mw\nHVDC,BEN2201,HAY2201,0.01,200\n" + "".join(
    f"{hub}_{spoke},{hub}2201,{spoke}2201,0.1,1000\n"
    for hub, spokes in [("HAY", ["OTA", "WKM", "RDF"]), ("BEN", ["ISL", "KIK", "INV"])]
    for spoke in spokes
)


class Journey:
    def __init__(self, browser, people, clock):
        self.browser, self.people, self.clock = browser, people, clock

    def at(self, time):
        self.clock.move_to(datetime.fromisoformat(time).replace(tzinfo=NEW_ZEALAND), tick=False)
        tick()

    def sign_in(self, who):
        self.browser.become(self.people.users[who] if who else None)
        self.browser.visit("/home/" if who else "/")

    def click(self, *names):
        for name in names:
            self.browser.click(name)

    def send(self, button, fields=None):
        self.browser.fill(fields or {})
        self.click(button)

    def do(self, button, fields=None):
        """Open a form and send it: both buttons have the same words."""
        self.click(button)
        self.send(button, fields)

    def sees(self, *phrases, but_not=()):
        text = " ".join(self.browser.text.split())
        assert [phrase for phrase in phrases if phrase not in text] == [], text
        assert [phrase for phrase in but_not if phrase in text] == [], text


def approve_a_plan(go):
    go.at("2026-12-01 10:00")
    go.sign_in("ftr_manager")
    go.click("Draft the allocation plan")
    go.send("Start a draft", {"Title": "The first plan"})
    go.do("Publish for consultation", {"Submissions close at": "2026-12-08T17:00"})

    go.sign_in("trader")
    go.click(re.compile("make a submission"))
    go.do("Make a submission", {"Submission": "Please offer peak FTRs too."})

    go.at("2026-12-09 10:00")
    go.sign_in("ftr_manager")
    go.click(re.compile("consider the submissions"))
    go.sees("Alpha Example Power", "Please offer peak FTRs too.")
    go.do("Submit to the Authority", {"How you have dealt": "Peak FTRs will follow."})

    go.sign_in("authority")
    go.click(re.compile("decide on it"))
    go.do("Approve")
    go.sees("In force", "Takes effect 9 Dec 2026", "Peak FTRs will follow.")


def offer_capacity(go):
    go.at("2026-12-18 10:00")
    go.sign_in("grid_owner")
    go.click(f"Supply a forecast for {AUCTION}")
    grid = {"name": "branches.csv", "mimeType": "text/csv", "buffer": BRANCHES.encode()}
    go.send("Supply a forecast", {"Grid files": grid})
    go.sees("Branches: 7.")

    go.at("2026-12-22 10:00")
    go.sign_in("ftr_manager")
    go.click(f"Build the FTR grid for {AUCTION}", "Build the FTR grid", "See the result")
    go.browser.page.get_by_label("Period").select_option(label="Mar 2027")
    go.click("Show")
    go.sees("This is a draft.", "MW on offer, Mar 2027", "BEN 162.0 162.0 162.0 162.0 810.0")
    go.do("Publish the capacity")


def lodge_security(go):
    go.sign_in("clearing_manager")
    for participant in ("Alpha Example Power", "Beta Example Energy"):
        go.click("Home", f"Record the first lodgement of {participant}")
        go.do("Lodge cash", {"Amount": "1000000", "Reference": participant})
        go.sees("The headroom is $1,000,000.00.")


def bid_for_100_mw(go, *, trader, price, headroom):
    go.sign_in(trader)
    go.click(f"Bid in {AUCTION}")
    go.sees("You have no bids in this auction.")
    go.click("Enter bids")
    page = go.browser.page
    for label, choice in {"Type": "Option", "Source": "BEN", "Sink": "OTA", "Period": "Mar 2027"}.items():
        page.get_by_role("combobox", name=label).first.select_option(label=choice)
    page.get_by_label("MW", exact=True).first.focus()
    page.keyboard.type("100")
    page.keyboard.press("Tab")
    page.keyboard.type(price)
    expect(page.locator("#headroom")).to_contain_text(headroom, timeout=60_000)
    go.click("Submit bids")
    go.sees("Receipt 1", f"Buy Option BEN OTA Mar 2027 Baseload 100.0 ${price}.00")


def run_the_auction(go):
    go.at("2027-01-21 12:30")
    # An option holds back its price for each MWh, and a cent for rounding: 100 × 744 × $8 is $595,200.
    bid_for_100_mw(go, trader="trader", price="8", headroom="$404,799.99")
    bid_for_100_mw(go, trader="other_trader", price="5", headroom="$627,999.99")

    go.sign_in("ftr_manager")
    go.click("Run auctions", AUCTION)
    go.sees("Status Open", but_not=["All bids", "Clear the auction", "$8.00"])

    go.at("2027-01-21 16:35")
    go.click("Staff site", f"Clear {AUCTION}")
    go.do("Clear the auction")
    go.click("See the result")
    go.sees("$602,640.00", but_not=["Publish the result"])  # 162 MW × 744 hours × $5

    go.sign_in("second_ftr_manager")
    go.click(f"Review and publish {AUCTION}")
    go.do("Publish the result")
    go.sees("The result is published")
    go.browser.check("published-auction", axe=False)

    go.sign_in("other_trader")
    go.click("Your bids", AUCTION)
    go.sees("100.0 $5.00", "62.0 $5.00", but_not=["$8.00"])


def assign_40_mw(go):
    go.sign_in("trader")
    go.click("Your holdings")
    go.sees("100.0", "$372,000.00")  # at the clearing price, not its own
    go.click("Assign")
    go.browser.page.get_by_label("Assignee").select_option(label="Beta Example Energy")
    go.send("Draw up Form 1", {"MW to assign": "40", "Price to disclose": "6"})
    go.sees("Draft", but_not=["Sign Form 1"])

    for signatory in ("signatory", "other_signatory"):
        go.sign_in(signatory)
        go.click(re.compile("Sign assignment"))
        go.do("Sign Form 1", {"My organisation consents": True})

    go.sign_in("ftr_manager")
    go.click(re.compile("Register or reject assignment"))
    go.do("Register the assignment")
    go.sees("Registered")

    go.sign_in(None)
    go.click("Register")
    go.sees("60.0", "$223,200.00", "40.0", "$178,560.00", "62.0", "$230,640.00")  # 40 MW × 744 × $6 is the second


@pytest.mark.browser
@pytest.mark.ci_sqlite
def test_a_market_goes_from_a_draft_plan_to_a_registered_assignment(browser, people, time_machine):
    go = Journey(browser, people, time_machine)
    approve_a_plan(go)
    offer_capacity(go)
    lodge_security(go)
    run_the_auction(go)
    assign_40_mw(go)

    assert not browser.errors
    assert breaches() == []
