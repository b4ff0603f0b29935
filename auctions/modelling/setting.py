"""An auction's case before any bid: its grid, blocks, terms, outages and holdings."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from auctions.clearing.case import Block, Case, Holding
from auctions.modelling import stand_ins
from auctions.modelling.blocks import TimeBlock, cut_blocks
from auctions.modelling.outages import Outage, bipole_outages, link_branches, link_limit_mw
from auctions.modelling.spans import Span
from grid.network import Network
from market.calendar import Calendar
from market.errors import Refusal
from market.formats import format_month
from market.money import Lots
from market.products import Product
from plan.terms.policies import Bipole

MOST_BLOCKS = 1000


@dataclass(frozen=True)
class Setting:
    """`spans` are what is on offer and the months of strips, each with its half hours."""

    case: Case
    blocks: list[TimeBlock]
    spans: dict[Span, int]
    notes: list[str]


def build_setting(
    *,
    network: Network,
    offered: Collection[Span],
    shares: Mapping[date, Decimal],
    outages: Sequence[Outage],
    bipole: Bipole,
    holdings: Mapping[tuple[str, Product], Lots],
    calendar: Calendar,
) -> Setting:
    """`holdings` are by holder's code. One that overlaps the offered time in part counts for that part."""
    stand_ins.require_connected(network)
    held = {Span.of(product) for _, product in holdings}
    link = link_branches(network)
    blocks = cut_blocks(offered=offered, held=held, outages=outages, calendar=calendar)
    if len(blocks) > MOST_BLOCKS:
        raise Refusal(
            f"The outages cut the auction into {len(blocks):,} blocks, and the limit is {MOST_BLOCKS:,}. "
            "Ask for a list of only those that matter to flows between hubs."
        )
    both_poles = bipole_outages(outages, link=link)
    limits = {b.month: link_limit_mw(month=b.month, bipole=both_poles, policy=bipole) for b in blocks}
    limited = {month: limit_mw for month, limit_mw in limits.items() if limit_mw is not None}
    # The policy, and not the outage itself, decides what is sold while the whole link is out.
    out = {block.name: block.out - link if link <= block.out else block.out for block in blocks}
    cut = {lost: stand_ins.lifelines(network, out=lost) for lost in set(out.values())}
    ever_cut = frozenset[str]().union(*cut.values())

    modelled = stand_ins.with_cut_branches(network, ever_cut)
    if limited:
        modelled = stand_ins.with_limited_link(modelled, link=link, limit_mw=max(limited.values()))
    spares = {branch.name for branch in modelled.branches[len(network.branches) :]}
    case_outages = {}
    for block in blocks:
        lost = out[block.name]
        poles = link - lost if block.month in limited else frozenset()
        serving = {*map(stand_ins.CUT.format, cut[lost]), *map(stand_ins.LIMITED.format, poles)}
        if names := lost | poles | (spares - serving):
            case_outages[block.name] = tuple(sorted(names))

    priced = {*offered, *(part for span in offered for part in span.parts)}
    members = {span: [block for block in blocks if block.is_in(span)] for span in sorted(priced | held)}
    case = Case(
        modelled,
        blocks=tuple(Block(block.name, block.periods / 2, float(shares[block.month])) for block in blocks),
        bids=(),
        holdings=tuple(
            Holding(holder, product.hedge_type, product.source, product.sink, Span.of(product).term, lots)
            for (holder, product), lots in holdings.items()
            if members[Span.of(product)]
        ),
        terms={span.term: tuple(block.name for block in own) for span, own in members.items() if own},
        outages=case_outages,
    )
    notes = [
        f"{format_month(month)} has a planned bipole outage, so policy {bipole.policy.value} limits the HVDC link "
        f"to {limit_mw:,} MW, before the month's share."
        for month, limit_mw in limited.items()
    ] + [
        f"In {block.name}, outages part the hubs, so nothing more is sold across {', '.join(sorted(parted))}."
        for block in blocks
        if (parted := cut[out[block.name]])
    ]
    spans = {span: sum(block.periods for block in own) for span, own in members.items() if own and span in priced}
    return Setting(case, blocks, spans, notes)
