"""Why a bid won or lost, in words."""

from typing import Any

from auctions.clearing.case import Side
from market.money import format_dollars, format_mw


def why(bid: Any) -> str:
    """Its price against the clearing price. `bid` is from `with_outcomes`."""
    if bid.outcome == "barred":
        return "It was left out, as you were in default or short of security at clearing (clause 13.243)."
    if bid.outcome == "lapsed":
        return "It lapsed when the auction was cancelled."
    if bid.clearing_price_cents is None:
        return ""
    is_buy, margin = bid.side == Side.BUY, bid.price_cents - bid.clearing_price_cents
    own, clearing = (f"{format_dollars(cents)}/MWh" for cents in (bid.price_cents, bid.clearing_price_cents))
    relation = "equal to" if margin == 0 else f"{format_dollars(abs(margin))} {'above' if margin > 0 else 'below'}"
    compared = f"Your price of {own} was {relation} the clearing price of {clearing}"
    won = f"you {'bought' if is_buy else 'sold'} {format_mw(bid.awarded_lots)} of {format_mw(bid.lots)}"
    if margin == 0:
        return f"{compared}, so it was at the margin, where equal prices share what room is left: {won}."
    if (margin > 0) != is_buy:
        return f"{compared}, so it did not win."
    cut = "" if bid.outcome == "won" else " The rest was cut so that the awards, in whole lots, still fit the grid."
    return f"{compared}, so {won} at the clearing price.{cut}"
