"""What an auction sells if bidders want every FTR that has paid, at what it paid."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from statistics import fmean

from auctions.clearing.case import Bid, Case, Side
from auctions.clearing.result import Result
from auctions.modelling.setting import Setting
from auctions.modelling.spans import Span
from hedging.adequacy.replay import Kind, Past, Stake
from market.money import LOTS_PER_MW, Lots

Clear = Callable[[Case], Result]


def sell_out(
    setting: Setting, *, span: Span, kinds: Collection[Kind], history: Sequence[Past], lots: Lots, clear: Clear
) -> list[Stake]:
    """A bid of `lots` for each kind with a positive average. Obligations both ways would only cancel each other."""
    averages = {kind: round(fmean(past.rates[kind] for past in history), 6) for kind in sorted(kinds)}
    wanted = [kind for kind, average in averages.items() if average > 0]
    if not wanted:
        return []
    bids = tuple(
        Bid(str(number), "STUDY", Side.BUY, kind.hedge_type, kind.source, kind.sink, span.term, lots, averages[kind])
        for number, kind in enumerate(wanted, 1)
    )
    awards, hours = clear(replace(setting.case, bids=bids)).awards, setting.spans[span] / 2
    return [Stake(kind, won.lots / LOTS_PER_MW * hours) for kind, won in zip(wanted, awards, strict=True) if won.lots]
