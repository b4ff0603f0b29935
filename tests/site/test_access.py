"""Every route against every role, as a page and in the API, on a market with nothing in it."""

import re

import pytest
from django.urls import URLResolver, get_resolver

from market.web import ActionPage, CalculatorPage
from market.web.routes import ROUTES
from tests.people import api_of, client_of

get_resolver().url_patterns  # noqa: B018  # makes the routes

DEALERS = "trader signatory"
PARTICIPANT = f"viewer administrator {DEALERS}"
STAFF = "ftr_manager clearing_manager authority grid_owner system_operator"
MEMBERS = f"applicant {PARTICIPANT} {STAFF}"
MANAGERS = "ftr_manager clearing_manager"
ADMINISTRATORS = f"administrator {MANAGERS}"  # the `people` fixture makes each manager an administrator too
DOCUMENT = "(plan|prudential/methodology)"

# Who may use what, written from the Code and not from the pages. The first pattern that matches a route decides.
ACCESS = {
    f"{DOCUMENT}/versions/.*/submissions/new/": f"administrator {DEALERS} {STAFF}",
    f"{DOCUMENT}/proposals/new/": f"{DEALERS} authority",
    f"admin/{DOCUMENT}/(versions/.*/(approve|decline|require-changes|reject)|proposals/.*/require)/": "authority",
    "admin/plan/(.*/record-submission/)?$": "ftr_manager authority",
    "admin/plan/": "ftr_manager",
    "admin/prudential/methodology/(.*/record-submission/)?$": "clearing_manager authority",
    "admin/suspensions/": "authority",
    # The clearing manager holds and sells a defaulter's FTRs (clause 14.58).
    "portal/auctions/(draft|.*/(bids/[a-z]|template|saleable))": "trader clearing_manager",
    "portal/(auctions|holdings/$)": f"{PARTICIPANT} clearing_manager",
    "admin/auctions/$": "ftr_manager authority grid_owner",
    "admin/auctions/.*/forecast/": "grid_owner",
    "admin/(trials|auctions/.*/(bids|download))/": "ftr_manager authority",
    "admin/(auctions|assignments)/": "ftr_manager",
    "portal/assignments/.*/sign/": "signatory clearing_manager",
    "portal/(holdings|assignments/.*/withdraw)/": f"{DEALERS} clearing_manager",
    "portal/noticeboard/want/": DEALERS,
    "portal/noticeboard/.*/take-down/": f"{DEALERS} {MANAGERS}",
    "portal/(assignments|noticeboard)/": f"{PARTICIPANT} {MANAGERS} authority",
    "admin/register/costs/$": MANAGERS,
    "admin/register/": "ftr_manager",
    "admin/lce/(files|grids)/new/": "ftr_manager system_operator",
    "admin/lce/(files/|<month:month>/)?$": f"{MANAGERS} authority system_operator",
    "admin/lce/": "ftr_manager",
    "admin/settlement/bipole-outages/": "grid_owner ftr_manager",
    "admin/settlement/grid-owners/": "authority",
    "portal/bank-accounts/new/": "signatory grid_owner clearing_manager",
    "portal/(invoices|receipts|bank-accounts)/": f"{PARTICIPANT} grid_owner clearing_manager",
    "portal/security/statements/<": f"{PARTICIPANT} clearing_manager",
    "portal/security/(own-limit|refresh-limits)/": DEALERS,
    "portal/security/request-release/": "signatory",
    "portal/declarations/.+": DEALERS,
    "portal/(security|portfolio|declarations)/": PARTICIPANT,
    "admin/monitoring/": "authority",
    "admin/studies/.*/new/": "ftr_manager",
    "admin/studies/": "ftr_manager authority",
    "admin/prudential/limits/": MANAGERS,
    "admin/(settlement|prudential|prices)/": "clearing_manager",
    "admin/grids/": "ftr_manager grid_owner system_operator",
    "admin/declared-days/": MANAGERS,
    "admin/organisations/(<int:pk>/)?$": f"{MANAGERS} authority",
    "admin/organisations/": "ftr_manager",
    "admin/(jobs/)?$": STAFF,
    "account/(users/.+|organisation/)": ADMINISTRATORS,
    "account/|portal/$": MEMBERS,
    "(?!admin|portal)": f"public {MEMBERS}",
}
SAMPLES = {"int": "999999", "month": "2026-03", "day": "2026-03-05", "str": "x", "slug": "x"}


def allowed(route):
    found = next((roles for pattern, roles in ACCESS.items() if re.match(pattern, route.path)), None)
    assert found, f"Say in ACCESS who may use {route.path}"
    return found.split()


@pytest.mark.ci_sqlite
@pytest.mark.parametrize("role", ["public", *MEMBERS.split()])
def test_a_role_reaches_its_own_routes_and_no_others(people, role):
    user = people.users.get(role)
    client, api, wrong = client_of(user), api_of(user), []
    for route in ROUTES:
        path = "/" + re.sub(r"<(\w+):\w+>", lambda part: SAMPLES[part[1]], route.path)
        is_form = issubclass(route.page, ActionPage | CalculatorPage)
        answers = {"page": client.get(path).status_code}
        if route.page.in_api and resolves_in_api(route):
            # A body that no form accepts, so that nothing changes.
            sent = api.post(f"/api/v1{path}", [], "application/json") if is_form else api.get(f"/api/v1{path}")
            answers["API"] = sent.status_code
        for way, status in answers.items():
            refusal = 403 if user else 302 if way == "page" else 401
            if not (status in (200, 400, 404, 409, 415) if role in allowed(route) else status == refusal):
                wrong.append(f"{path} ({way}): {status}")
    assert not wrong


def resolves_in_api(route):
    return f"api-{route.page.route_name}" in get_resolver().reverse_dict


def test_no_other_view_is_open_to_the_public():
    def views(patterns, prefix=""):
        for each in patterns:
            if isinstance(each, URLResolver):
                yield from views(each.url_patterns, prefix + str(each.pattern))
            else:
                yield prefix + str(each.pattern), each.callback

    routes = {start + route.path for route in ROUTES for start in ("", "api/v1/")}
    everything = views(get_resolver().url_patterns)
    assert {path for path, view in everything if not getattr(view, "login_required", True)} - routes == {
        "healthz",
        "demo/become/",
        "account/login/",
        "account/reset/",
        "account/reset/<uidb64>/<token>/",
        "admin/login/",
        "api/schema/",
        "api/docs/",
        "^api/v1/",
    }


def test_outside_the_demo_nobody_can_become_another_user(people, client):
    type(people.trader).objects.update(is_demo=True)
    assert client.post("/demo/become/", {"email": people.trader.email}).status_code == 404
