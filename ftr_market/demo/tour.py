"""The front page's tour of the demo. Each step signs the visitor in as the user who takes it."""

from datetime import datetime
from typing import NamedTuple

from django.conf import settings
from django.contrib.auth import login
from django.contrib.auth.decorators import login_not_required
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.http import url_has_allowed_host_and_scheme
from django.views.decorators.http import require_POST

from auctions.models import Auction
from auctions.queries.auctions import auctions
from ftr_market.invented.cast import email_of
from lce.queries.months import standing_advice
from market.models import User
from settlement.models import Run
from settlement.queries import settled_months

TRADER = email_of("Trader", "KEA")


class Step(NamedTuple):
    title: str
    text: str
    role: str
    email: str
    url: str


def steps(*, now: datetime) -> list[Step]:
    published = Auction.objects.filter(state=Auction.State.PUBLISHED).latest("published_at")
    under_way = auctions(now=now).filter(state__in=Auction.UNDECIDED, opens_at__lte=now, offer__isnull=False)
    auction = under_way.order_by("closes_at").first() or published
    advised = sorted(advice.month for advice in standing_advice())
    month = min(set(advised) - settled_months(), default=advised[-1])
    bidding = reverse("enter-bids" if auction.takes_bids(now) else "own-bids", args=[auction.pk])
    auction_page, month_page = auction.get_absolute_url(), reverse("settle-month", args=[month])
    draft = Run.objects.filter(month=month, state=Run.State.DRAFT).first()
    return [
        Step(
            "Bid",
            "Try 5 MW from Benmore (BEN) to Otahuhu (OTA) at $60/MWh. Your headroom changes as you type.",
            "a trader",
            TRADER,
            bidding,
        ),
        Step(
            "Clear",
            "Choose “Close bidding now”, then “Clear the auction”. It is solved on the grid, and proved.",
            "the FTR manager",
            email_of("FTR manager", "FTRM"),
            auction_page,
        ),
        Step(
            "Publish",
            "It takes a second person. “Publish the result” puts the awards in the public register.",
            "a colleague",
            email_of("Second FTR manager", "FTRM"),
            auction_page,
        ),
        Step(
            "See what you won",
            "Open a bid to see the clearing price, and the limits on the grid that made it.",
            "the trader",
            TRADER,
            reverse("own-bids", args=[published.pk]),
        ),
        Step(
            "Settle",
            f"Earlier FTRs have run through {month:%B %Y}. “Draft a run” works out what each is worth.",
            "the clearing manager",
            email_of("Clearing manager", "CLRM"),
            month_page,
        ),
        Step(
            "Issue the invoices",
            "Again it takes two. Inspect the draft and issue it; the trader then finds theirs under “Invoices”.",
            "a colleague",
            email_of("Second clearing manager", "CLRM"),
            draft.get_absolute_url() if draft else month_page,
        ),
    ]


@login_not_required
@require_POST
def become(request: HttpRequest) -> HttpResponse:
    if not settings.DEMO:
        raise Http404
    email = request.POST.get("email", "").replace("\0", "")
    login(
        request,
        get_object_or_404(User, email=email, is_demo=True, is_active=True),
        settings.AUTHENTICATION_BACKENDS[-1],
    )
    following = request.POST.get("next", "")
    return redirect(
        following if following.startswith("/") and url_has_allowed_host_and_scheme(following, None) else "home"
    )
