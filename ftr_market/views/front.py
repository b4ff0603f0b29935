"""The public's front page."""

from typing import Any

from django.conf import settings

from auctions.queries.auctions import coming_auctions
from auctions.views.auctions import AuctionList
from ftr_market.demo import tour
from market import queries
from market.roles import PUBLIC
from market.views.activity import EventList
from market.web import DetailPage, Table

SHOWN = 4


class FrontPage(DetailPage):
    title = "Financial Transmission Rights"
    intro = (
        "An FTR pays its holder the difference in the electricity price between two hubs, half hour by half hour. "
        "Here they are auctioned, registered and settled, and anyone can recompute what is published."
    )
    roles = PUBLIC
    template_name = "home/front.html"
    in_api = False
    tables = (
        Table("auctions", "Next auctions", AuctionList.columns, lambda page: coming_auctions(now=page.now)[:SHOWN]),
        Table("notices", "Latest notices", EventList.columns, lambda page: queries.notices_for(None)[:SHOWN]),
    )

    def context(self) -> dict[str, Any]:
        if not settings.DEMO:
            return {}
        from ftr_market.demo.build import LOGINS  # a real market never loads the invented one

        return {"steps": tour.steps(now=self.now), "logins": LOGINS}
