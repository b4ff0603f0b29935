"""From a question and prices to the whole answer."""

from dataclasses import replace
from datetime import date

import numpy as np
from numpy.typing import NDArray

from grid.prices import Prices
from hedging.calculator import equations
from hedging.calculator.answer import Answer, BackTest, Mix, NodeFactors, Position, Strategy
from hedging.calculator.backtest import Leg, back_test
from hedging.calculator.cautions import cautions
from hedging.calculator.pricing import Path, describe_ftr
from hedging.calculator.question import Question
from hedging.calculator.sample import Sample, node_name, take_sample
from hedging.calculator.sizing import Book, baseload_and_peak, recommend, size
from market.errors import Refusal
from market.money import LOTS_PER_MW


def calculate(*, question: Question, prices: Prices) -> Answer:
    """Size, price and back-test a hedge, or raise a Refusal that says why these prices cannot."""
    sample = take_sample(question=question, prices=prices)
    path = Path(question, question.ftr, sample) if question.ftr else None
    plain = _book(question, sample)
    book = replace(plain, spread=question.participant.side * path.payoff()) if path else plain
    sizing, nodes = size(plain), _node_factors(question, plain)
    position = recommend(book, method=question.method)
    shaped = baseload_and_peak(book, peak=sample.peak, method=question.method)

    legs = {Strategy.UNHEDGED: [], Strategy.CONTRACT: _legs(question, book, recommend(plain, method=question.method))}
    if path:
        legs[Strategy.OBLIGATION] = _legs(question, book, position, path)
        legs[Strategy.OPTION] = _legs(question, book, position, path, option=True)
    if shaped:
        on_peak = _legs(question, book, shaped[1], path, covers=sample.peak)
        legs[Strategy.MIX] = _legs(question, book, shaped[0], path) + on_peak
    outcomes = {name: back_test(name, book=book, legs=held, day=sample.day) for name, held in legs.items()}

    ftr = mix = None
    if path:
        obligation, option = outcomes[Strategy.OBLIGATION], outcomes[Strategy.OPTION]
        ftr = describe_ftr(path, book=book, lots=position.ftr_lots, obligation=obligation, option=option)
    if shaped:
        flat = outcomes[Strategy.OBLIGATION if path else Strategy.CONTRACT]
        mix = Mix(
            *shaped,
            peak_ftr_price=float(path.payoff()[sample.peak].mean()) if path else None,
            better=outcomes[Strategy.MIX].risk_cents < flat.risk_cents,
        )
    dates = tuple(map(date.fromordinal, np.unique(sample.day).tolist()))
    answer = Answer(
        participant=question.participant,
        method=question.method,
        hedge_node=book.hedge_node,
        hedge_node_mean_price=float(book.hedge_price.mean()),
        first_date=dates[0],
        last_date=dates[-1],
        periods=len(sample),
        mean_mw=book.mean_mw,
        average_location_factor=sum(node.mean_mw * node.average_location_factor for node in nodes) / book.mean_mw,
        nodes=nodes,
        sizing=sizing,
        action=question.participant.action,
        position=position,
        mix=mix,
        ftr=ftr,
        back_test=BackTest(dates, sample.day, sample.period, tuple(outcomes.values())),
        warnings=(),
    )
    return replace(answer, warnings=tuple(cautions(answer, question=question, sample=sample)))


def _book(question: Question, sample: Sample) -> Book:
    names = [node_name(exposure.node, question.hubs) for exposure in question.exposures]
    if twice := next((name for name in names if names.count(name) > 1), None):
        raise Refusal(f"The physical node {twice} is given twice: add its volumes together.", field="exposures")
    return Book(
        participant=question.participant,
        volumes_mw=np.array(sample.volumes_mw),
        prices=np.array([sample.price(exposure.node) for exposure in question.exposures]),
        hedge_node=node_name(question.hedge_node, question.hubs),
        hedge_price=sample.price(question.hedge_node),
    )


def _node_factors(question: Question, book: Book) -> tuple[NodeFactors, ...]:
    """Each node sized alone. Their quantities add up to the whole (section 7.2.2)."""
    factors = []
    for exposure, volume, price in zip(question.exposures, book.volumes_mw, book.prices, strict=True):
        # A node that happens to be idle still has location factors: those of a flat volume.
        shape = volume if volume.mean() >= equations.NEGLIGIBLE else np.ones(len(volume))
        alone = size(replace(book, volumes_mw=shape[None], prices=price[None]))
        factors.append(
            NodeFactors(
                node=node_name(exposure.node, question.hubs),
                mean_mw=float(volume.mean()),
                mean_price=float(price.mean()),
                average_location_factor=equations.average_location_factor(physical=price, hedge=book.hedge_price),
                deterministic_ratio=alone.deterministic_ratio,
                minvar_ratio=alone.minvar_ratio,
            )
        )
    return tuple(factors)


def _legs(
    question: Question,
    book: Book,
    position: Position,
    path: Path | None = None,
    *,
    option: bool = False,
    covers: NDArray[np.bool_] | bool = True,
) -> list[Leg]:
    """What a given price is above the fair one is also added to the fair prices of the peak shape and the option."""
    premium = 0.0 if question.strike_price is None else question.strike_price - float(book.hedge_price.mean())
    legs = [Leg(question.participant.side * position.contract_mw, book.hedge_price, premium, covers)]
    if path:
        premium = 0.0 if path.terms.price is None else path.terms.price - float(path.fair_price())
        legs.append(Leg(position.ftr_lots / LOTS_PER_MW, path.payoff(option=option), premium, covers))
    return legs
