"""One version of the allocation plan, whole."""

from decimal import Decimal
from itertools import permutations

from pydantic import Field

from grid.prices import Hub
from plan.documents.parts import Section
from plan.terms.hubs import LIVE_HUB_NODES, LIVE_HUBS, HubNode, HubTerms, Island, Pricing
from plan.terms.policies import Assignments, AuctionRules, Bipole, Capacity, Lce, Products, Settlement
from plan.terms.series import DEFAULT_RELEASE, LIVE_OFFERINGS, LIVE_SERIES, Offering, ReleaseStep, Series


class Terms(Section):
    """Each value is sound by itself. Whether they agree with each other and with the Code is for `check_terms`."""

    hubs: tuple[HubTerms, ...] = Field(
        default=LIVE_HUBS, title="Hubs", description="An FTR runs from any one of these to any other.", max_length=40
    )
    hub_nodes: tuple[HubNode, ...] = Field(
        default=LIVE_HUB_NODES,
        title="Nodes and weights",
        description="A hub's weights are scaled to sum to 1. The auction's grid uses them for every hub, "
        "even one whose price is weighted by generation.",
        max_length=1000,
    )
    products: Products = Field(default=Products(), title="Products", description="Every FTR is for 0.1 MW.")
    series: tuple[Series, ...] = Field(
        default=LIVE_SERIES,
        title="Auction calendar",
        description="Each series is held monthly. An auction that falls on a holiday moves to the next business day. "
        "Times are New Zealand's.",
        max_length=12,
    )
    offerings: tuple[Offering, ...] = Field(
        default=LIVE_OFFERINGS,
        title="Periods on offer",
        description="Months are counted from the auction's own. A strip is the calendar quarter that holds the month, "
        "won in equal MW in each of its months. Weeks start on the 1st, 8th, 15th and 22nd; the last runs to the "
        "month's end.",
        max_length=60,
    )
    release: tuple[ReleaseStep, ...] = Field(
        default=DEFAULT_RELEASE,
        title="Capacity release",
        description="The share of a month's capacity that may be held after an auction, counting FTRs already sold.",
        max_length=60,
    )
    capacity: Capacity = Field(default=Capacity(), title="Horizon and outage allowance")
    bipole: Bipole = Field(
        default=Bipole(),
        title="HVDC bipole outages",
        description="What happens in a month when both poles of the link between the islands are planned to be out.",
    )
    auction_rules: AuctionRules = Field(
        default=AuctionRules(),
        title="Auction rules",
        description="Bids are sealed. The auction maximises the value of trade that the grid can carry, and everyone "
        "pays or receives the clearing price.",
    )
    assignments: Assignments = Field(default=Assignments(), title="Assignments")
    lce: Lce = Field(default=Lce(), title="Loss and constraint excess")
    settlement: Settlement = Field(default=Settlement(), title="Settlement timetable")

    @property
    def price_hubs(self) -> dict[str, Hub]:
        """The hubs as `grid.prices` takes them. Their weights are also the grid model's."""
        return {
            hub.code: Hub(
                {row.node: row.weight for row in self.hub_nodes if row.hub == hub.code},
                by_generation=hub.pricing is Pricing.GENERATION,
            )
            for hub in self.hubs
        }

    @property
    def islands(self) -> dict[str, Island]:
        return {hub.code: hub.island for hub in self.hubs}

    @property
    def paths(self) -> list[tuple[str, str]]:
        """Every source and sink."""
        return list(permutations((hub.code for hub in self.hubs), 2))

    def capacity_share(self, months_ahead: int) -> Decimal:
        """The share of each limit that may be sold: what is released, less the outage allowance (Schedule 13.5, 4(b)).

        >>> Terms().capacity_share(3)  # 80% of 90%
        Decimal('0.72')
        """
        steps = [step for step in self.release if step.months_ahead >= months_ahead]
        if not steps:
            return Decimal(0)
        released = min(steps, key=lambda step: step.months_ahead).percent
        return released * (100 - self.capacity.outage_allowance_percent) / 10_000
