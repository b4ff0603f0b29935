"""The demo as a newcomer meets it. These tests share one running demo, and the last ones change it."""

import json
import os
import re
import subprocess
import sys
from urllib.parse import urlsplit

import pytest
from django.urls import resolve

from market.calendar import DAY, month_start, parse_month
from market.roles import Role
from market.web import ActionPage, CalculatorPage, DownloadPage
from tests.browser import open_browser
from tests.site.demo_site import DemoSite
from tests.support import ROOT

pytestmark = pytest.mark.xdist_group("demo")

OPEN = "plan/ auctions/ register/ register/export.csv lce/ settlement/ prudential/ hedging/ monitoring/ healthz"
ROLES = ("Trader", "Signatory", "FTR manager", "Clearing manager", "Authority", "Grid owner", "System operator")


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    site = DemoSite(tmp_path_factory.mktemp("demo"))
    site.start()
    yield site
    site.stop()


def page_of(path):
    return getattr(resolve(urlsplit(path).path).func, "view_class", None)


def is_the_same_for_all(match):
    page = getattr(match.func, "view_class", None)
    return Role.PUBLIC in getattr(page, "roles", ()) and not (page.actions or getattr(page, "row_actions", ()))


@pytest.fixture(scope="module")
def crawled(demo):
    """The paths that each role found, and the dead links."""
    public, dead = demo.crawl("Public", ["/"])
    found = {"Public": public}
    for role in ROLES:
        found[role], more = demo.crawl(role, ["/home/", *public.values()], skip=is_the_same_for_all)
        dead += more
    return found, dead


def first_finders(crawled):
    """One role and path for each route."""
    return list(
        {route: (role, path) for role, paths in reversed(crawled[0].items()) for route, path in paths.items()}.values()
    )


def test_a_wheel_serves_the_public_pages_and_their_static_files(demo):
    session = demo.session("Public")
    for path in [
        "",
        *OPEN.split(),
        "api/schema/",
        "api/docs/",
        "static/market/market.css",
        "static/plotly/plotly.min.js",
    ]:
        assert session.get(f"{demo.url}/{path}", allow_redirects=False).status_code == 200, path


def test_a_printed_login_works(demo):
    session, url = demo.session("Public"), f"{demo.url}/account/login/"
    session.get(url)
    form = {"username": demo.logins["Authority"], "password": re.search("password is: (.*)", demo.printed)[1]}
    assert session.post(url, form | {"csrfmiddlewaretoken": session.cookies["csrftoken"]}).url.endswith("/admin/")


def test_no_role_meets_a_dead_link(crawled):
    assert not crawled[1]
    assert len(first_finders(crawled)) > 180


def test_a_rival_cannot_open_what_is_private_to_a_participant(demo, crawled):
    session = demo.session("Trader")
    private = [path for route, path in crawled[0]["Trader"].items() if re.search("(invoices|statements)/<", route)]
    assert len(private) >= 5
    for path in private:
        assert session.get(demo.url + path).ok
        assert demo.session("Rival trader").get(demo.url + path).status_code == 404, path


def test_anyone_can_recompute_an_auction_the_lce_and_a_settlement_as_the_manual_says(demo, tmp_path):
    session = demo.session("Public")

    def read(path):
        return session.get(f"{demo.url}/api/v1/{path}").json()

    auction = next(
        each["id"] for each in read("auctions/")["results"] if read(f"auctions/{each['id']}/")["released_at"]
    )
    run = read("lce/")["results"][-1]["run"]
    settled = read("settlement/")["results"][0]
    values = {
        "SITE": demo.url,
        "AUCTION": auction,
        "RUN": run,
        "PATTERNS": read("lce/patterns/")["results"][-1]["id"],
        "MONTH": settled["month"],
        "LAST_DAY": month_start(parse_month(settled["month"]), 1) - DAY,
        "LCE": settled["retained_lce"],
    }
    script = "".join(re.findall("```sh\n(.*?)```", (ROOT / "docs/guides/public.md").read_text(), re.DOTALL))
    ftr = f'ftr() {{ "{sys.executable}" -m ftr_market "$@"; }}\n'
    environment = demo.environment | {name: str(value) for name, value in values.items()}
    ran = subprocess.run(["bash", "-euc", ftr + script], cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert ran.returncode == 0, ran.stderr

    def summary(folder):
        return json.loads((tmp_path / folder / "summary.json").read_text())

    assert summary("replay")["value"] == pytest.approx(summary("auction/result")["value"])
    assert summary("lce")["total"] == pytest.approx(float(read(f"lce/runs/{run}/")["total"]), abs=0.005)
    for figure in ("available", "required"):
        assert f"{summary('settled')[figure]:.2f}" == settled[figure]


@pytest.mark.browser
def test_pages_fit_a_phone_and_pass_axe(demo, crawled):
    """One page for each template. With FTR_SCREENSHOTS, every page."""
    seen = set()
    with open_browser(demo.url) as browser:
        for role, path in first_finders(crawled):
            page = page_of(path)
            if not hasattr(page, "roles") or issubclass(page, DownloadPage):
                continue
            kind = (page.template_name, issubclass(page, ActionPage | CalculatorPage), hasattr(page, "rows"))
            if kind not in seen or "FTR_SCREENSHOTS" in os.environ:
                seen.add(kind)
                browser.take_cookies(demo.session(role).cookies)
                browser.visit(path)
                browser.check()


@pytest.mark.browser
def test_the_tour_leads_through_bid_clear_publish_and_settle(demo):
    with open_browser(demo.url) as browser:
        page = browser.page

        def take(step):
            browser.visit("/")
            with page.expect_navigation():
                page.locator(".tour li", has=page.get_by_role("heading", name=step)).get_by_role("button").click()

        def confirm(action):
            browser.click(action)
            browser.click(action)

        take("1. Bid")
        browser.fill({"Source": "BEN", "Sink": "OTA", "MW": 5, "Price": 60, "Your reference": "From the tour"})
        browser.click("Submit bids")
        take("2. Clear")
        confirm("Close bidding now")
        confirm("Clear the auction")
        page.get_by_role("link", name="See the result").wait_for()
        take("3. Publish")
        confirm("Publish the result")
        take("4. See what you won")
        assert "Won" in page.get_by_role("row", name="From the tour").inner_text()
        take("5. Settle")
        confirm("Draft a run")
        page.get_by_role("link", name="See the result").wait_for()
        take("6. Issue")
        confirm("Issue the invoices")
        assert "Issued" in browser.text


def test_a_second_start_keeps_the_changes_and_the_market_passes_its_audit(demo):
    def register():
        return demo.session("Public").get(f"{demo.url}/register/export.csv").text

    before = register()
    demo.stop()
    demo.start()
    assert "Building" not in demo.printed
    assert register() == before
    audit = demo.ftr("audit", stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    report = audit.communicate()[0]
    assert audit.returncode == 0, report
    assert not demo.errors
