"""The calculator's answer in plain words, and as a draft bid."""

from collections.abc import Iterator
from decimal import Decimal
from urllib.parse import urlencode

from django.urls import reverse

from hedging.calculator import Strategy
from hedging.queries.advice import Advice
from market.calendar import month_start
from market.formats import format_day, format_month
from market.money import Cents, Lots, format_dollars, format_mw, to_cents, to_dollars, to_mw
from market.products import HedgeType, Shape, period_label

CONTRACT = {"buy": "Buy a contract for", "sell": "Sell a contract for", "generate": "Generate"}


def headline(advice: Advice) -> str:
    answer, ftr = advice.answer, advice.answer.ftr
    contract = f"{CONTRACT[answer.action]} {answer.position.contract_mw:,.2f} MW at {answer.hedge_node}"
    if not ftr or not ftr.lots:
        return f"{contract}."
    lots = f"{ftr.lots:,} lot{'' if ftr.lots == 1 else 's'}"
    path = f"from {ftr.source} to {ftr.sink}"
    return f"{contract}, and buy {format_mw(ftr.lots)} ({lots}) of the {ftr.hedge_type} FTR {path}."


def reasons(advice: Advice) -> Iterator[str]:
    answer, ftr = advice.answer, advice.answer.ftr
    if ftr and ftr.lots:
        value = ftr.recommended
        yield (
            f"On these prices the FTR is worth {format_dollars(value.fair_price_cents)}/MWh. That is "
            f"{format_dollars(value.expected_payout_cents)} for {format_month(advice.month)}, or "
            f"{format_dollars(value.present_value_cents)} in today's money."
        )
    yield from _risk(advice)
    if ftr and ftr.lots:
        yield ftr.type_advice
    if ftr and ftr.net_present_value_cents is not None:
        yield f"At your price, the obligation's net present value is {format_dollars(ftr.net_present_value_cents)}."
    if ftr and (swap := ftr.basis_swap):
        yield (
            f"Futures imply {_price(swap.implied_price)}/MWh. A basis swap that pays the same buys {swap.buy_mw:,.2f} "
            f"MW of futures at {swap.buy_node} and sells {swap.sell_mw:,.2f} MW at {swap.sell_node}."
        )
    if (mix := answer.mix) and mix.better:
        base, peak = mix.baseload, mix.peak
        ftrs = f", with FTRs of {format_mw(base.ftr_lots)} and {format_mw(peak.ftr_lots)}" if ftr else ""
        unsold = " This market offers no peak FTR." if ftr and Shape.PEAK not in advice.terms.products.shapes else ""
        yield (
            f"A mix left less risk: {base.contract_mw:,.2f} MW of baseload and {peak.contract_mw:,.2f} MW of peak"
            f"{ftrs}.{unsold}"
        )
    if advice.note:
        yield advice.note


def basis(advice: Advice) -> str:
    answer = advice.answer
    return (
        f"From {'your own' if advice.uploaded else 'the stored'} prices for {answer.periods:,} half hours, "
        f"{format_day(answer.first_date)} to {format_day(answer.last_date)}. It is no forecast: the same prices size "
        "the hedge and test it, and FTRs are taken to be paid in full."
    )


def draft_url(advice: Advice) -> str | None:
    """The whole draft is in the link, so it outlasts signing in. None unless this market sells the FTR."""
    ftr = advice.answer.ftr
    if not ftr or not ftr.lots:
        return None
    return _draft(advice, ftr.hedge_type, [(Shape.BASELOAD, ftr.lots, ftr.recommended.fair_price_cents)])


def mix_draft_url(advice: Advice) -> str | None:
    ftr, mix = advice.answer.ftr, advice.answer.mix
    if not (ftr and mix and mix.better and mix.peak.ftr_lots and mix.peak_ftr_price is not None):
        return None
    bids = [
        (Shape.BASELOAD, mix.baseload.ftr_lots, ftr.obligation.fair_price_cents),
        (Shape.PEAK, mix.peak.ftr_lots, _cents(mix.peak_ftr_price)),
    ]
    return _draft(advice, HedgeType.OBLIGATION, [bid for bid in bids if bid[1]])


def _draft(advice: Advice, hedge_type: HedgeType, bids: list[tuple[Shape, Lots, Cents]]) -> str | None:
    ftr, products = advice.answer.ftr, advice.terms.products
    if ftr is None or (ftr.source, ftr.sink) not in advice.terms.paths or hedge_type not in products.hedge_types:
        return None
    if any(shape not in products.shapes for shape, _, _ in bids):
        return None
    period = period_label(advice.month, month_start(advice.month, 1))
    shared = {"side": "buy", "type": hedge_type, "source": ftr.source, "sink": ftr.sink, "period": period}
    rows = (shared | {"shape": shape, "mw": to_mw(lots), "price": to_dollars(cents)} for shape, lots, cents in bids)
    return f"{reverse('draft-bid')}?{'&'.join(map(urlencode, rows))}"


def _risk(advice: Advice) -> Iterator[str]:
    test, ftr = advice.answer.back_test, advice.answer.ftr
    bare, alone = test.of(Strategy.UNHEDGED), test.of(Strategy.CONTRACT)
    chosen = test.of(Strategy(ftr.hedge_type)) if ftr and ftr.lots else alone
    if not (found := chosen.effectiveness):
        return
    without = f", or {format_dollars(alone.risk_cents)} with no FTR" if chosen is not alone else ""
    yield (
        f"Spot prices moved your cash flow by about {format_dollars(bare.risk_cents)} each half hour. Hedged, that is "
        f"{format_dollars(chosen.risk_cents)}{without}."
    )
    months = len(found.months_outside_band)
    lapses = f", though not in {months} month{'' if months == 1 else 's'}" if months and found.within_band else ""
    yield (
        f"The hedge was {found.offset:z.0%} effective: {'within' if found.within_band else 'outside'} the 80–125% that "
        f"hedge accounting asks for{lapses}."
    )


def _cents(price: float) -> Cents:
    return to_cents(Decimal(str(price)))


def _price(price: float) -> str:
    return format_dollars(_cents(price))
