"""What the FTR is worth: by its own history, by futures, and in the loss-adjusted form."""

from dataclasses import dataclass, replace
from fractions import Fraction

from grid.prices import PRICE_SCALE
from hedging.calculator import equations
from hedging.calculator.answer import BasisSwap, Ftr, LossAdjusted, Outcome, Valuation
from hedging.calculator.question import FtrTerms, Futures, Question
from hedging.calculator.sample import Floats, Sample, node_name
from hedging.calculator.sizing import Book, size
from market.calendar import month_start
from market.errors import Refusal
from market.money import LOTS_PER_MW, Cents, Lots, to_cents
from market.products import HedgeType


@dataclass(frozen=True, eq=False)
class Path:
    """The FTR's direction: towards the physical hub for a buyer, and away from it for a generator (section 5.3)."""

    question: Question
    terms: FtrTerms
    sample: Sample

    @property
    def ends(self) -> tuple[str, ...]:
        """The source and the sink."""
        return (self.terms.hedge_hub, self.terms.physical_hub)[:: self.question.participant.side]

    @property
    def hours(self) -> Fraction:
        if month := self.terms.month:
            return Fraction(self.question.calendar.count_periods(month_start(month), month_start(month, 1)), 2)
        return Fraction(len(self.sample), 2)

    def payoff(self, *, option: bool = False, loss_factor: float = 1) -> Floats:
        source, sink = map(self.sample.price, self.ends)
        return equations.ftr_payoff(source=source, sink=sink, option=option, loss_factor=loss_factor)

    def fair_price(self, *, option: bool = False) -> Fraction:
        """The expected payoff (7-21), taken as the sample's average and worked exactly."""
        source, sink = (self.sample.scaled[name] for name in self.ends)
        payoff = equations.ftr_payoff(source=source, sink=sink, option=option)
        return Fraction(sum(payoff.tolist()), len(payoff) * PRICE_SCALE)

    def amount_cents(self, price: Fraction | float, *, lots: Lots, discounted: bool = False) -> Cents:
        years = self.terms.years_to_settlement if discounted else 0
        factor = Fraction(equations.present_value(amount=1, rate=self.terms.discount_rate, years=years))
        return to_cents(Fraction(price) * lots * self.hours * factor / LOTS_PER_MW)


def describe_ftr(path: Path, *, book: Book, lots: Lots, obligation: Outcome, option: Outcome) -> Ftr:
    source, sink = (node_name(name, path.question.hubs) for name in path.ends)
    if source == sink:
        raise Refusal(f"An FTR needs two different hubs, and both are {source}.", field="hedge_hub")
    hedge_type = HedgeType.OPTION if option.risk_cents < obligation.risk_cents else HedgeType.OBLIGATION
    reversed_share = float((path.payoff() < 0).mean())
    # The acquisition cost falls due with the payout, so both are discounted.
    margin = None if path.terms.price is None else path.fair_price() - Fraction(str(path.terms.price))
    return Ftr(
        source=source,
        sink=sink,
        hedge_type=hedge_type,
        lots=lots,
        sizing=size(book),
        hours=float(path.hours),
        obligation=_value(path, lots=lots, option=False),
        option=_value(path, lots=lots, option=True),
        net_present_value_cents=None if margin is None else path.amount_cents(margin, lots=lots, discounted=True),
        reversed_share=reversed_share,
        type_advice=_type_advice(path, hedge_type=hedge_type, reversed_share=reversed_share),
        basis_swap=_basis_swap(path, lots=lots),
        loss_adjusted=_loss_adjusted(path, book=book, lots=lots),
    )


def _value(path: Path, *, lots: Lots, option: bool) -> Valuation:
    price = path.fair_price(option=option)
    return Valuation(
        fair_price=float(price),
        fair_price_cents=to_cents(price),
        expected_payout_cents=path.amount_cents(price, lots=lots),
        present_value_cents=path.amount_cents(price, lots=lots, discounted=True),
    )


def _type_advice(path: Path, *, hedge_type: HedgeType, reversed_share: float) -> str:
    """Section 5.6.1."""
    extra = float(path.fair_price(option=True) - path.fair_price())
    if not round(extra, 2):
        return "The price difference hardly reversed, if at all, so both types were worth the same to the cent."
    facts = f"The price difference reversed in {reversed_share:.1%} of periods, when an obligation's holder pays. "
    if hedge_type is HedgeType.OPTION:
        return facts + f"An option left less risk, and is worth ${extra:,.2f}/MWh more."
    return facts + (
        f"An option left no less risk, and costs ${extra:,.2f}/MWh more: "
        "choose it if your volume may fall away when prices reverse."
    )


def _basis_swap(path: Path, *, lots: Lots) -> BasisSwap | None:
    """Buy futures at the sink and sell them at the source (3-3 to 3-5), each scaled by its hub's location factor."""
    if path.terms.hedge_futures is None or path.terms.physical_futures is None:
        return None
    sell, buy = (path.terms.hedge_futures, path.terms.physical_futures)[:: path.question.participant.side]
    sell_factor, buy_factor = (_factor(path, hub, futures) for hub, futures in zip(path.ends, (sell, buy), strict=True))
    implied_price = buy_factor * Fraction(str(buy.price)) - sell_factor * Fraction(str(sell.price))
    return BasisSwap(
        implied_price=float(implied_price),
        buy_node=node_name(buy.node, path.question.hubs),
        buy_mw=float(buy_factor * lots / LOTS_PER_MW),
        sell_node=node_name(sell.node, path.question.hubs),
        sell_mw=float(sell_factor * lots / LOTS_PER_MW),
        cost_cents=path.amount_cents(implied_price, lots=lots),
    )


def _factor(path: Path, hub: str, futures: Futures) -> Fraction:
    at_hub, at_node = (sum(path.sample.scaled[name].tolist()) for name in (hub, futures.node))
    if at_node <= 0:
        raise Refusal(f"The average price at {futures.node} is zero or negative, so its futures cannot price {hub}.")
    return Fraction(at_hub, at_node)


def _loss_adjusted(path: Path, *, book: Book, lots: Lots) -> LossAdjusted | None:
    if (loss_factor := path.terms.loss_factor) is None:
        return None
    payoff = path.payoff(loss_factor=loss_factor)
    return LossAdjusted(
        loss_factor=loss_factor,
        fair_price=float(payoff.mean()),
        expected_payout_cents=path.amount_cents(float(payoff.mean()), lots=lots),
        sizing=size(replace(book, spread=book.participant.side * payoff)),
    )
