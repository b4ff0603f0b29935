"""The calculator on this market: its stored prices, its hubs, its futures and its next auction."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date, datetime
from typing import Any

from auctions.queries.auctions import coming_auctions
from grid import queries as grid_queries
from grid.prices import Generation, Hub, Prices, read_generation, read_hubs, read_prices, resolve_hub
from grid.prices.hubs import nodes_of
from hedging.calculator import Answer, Exposure, FtrTerms, Futures, Method, Participant, Question, calculate
from hedging.calculator.hubs import nearest_hub
from hedging.forms import MOST_NODES, USUAL_DISCOUNT_PERCENT
from hedging.volumes import read_volumes
from market.calendar import DAY, add_months, month_start, trading_date
from market.errors import Refusal
from plan.queries import market_calendar, terms_on
from plan.terms import Terms
from prudential.queries.futures import futures_price_cents
from settlement.calculation.timetable import Timetable

USUAL_MONTHS, MOST_MONTHS = 12, 60
MOST_STORED_NODES = 100
DAYS_A_YEAR = 365.25
NO_FTR = "No FTR is suggested, because {}. To add one, name its hubs under The FTR."

Inputs = Mapping[str, Any]  # the cleaned data of a HedgeForm


@dataclass(frozen=True)
class Advice:
    answer: Answer
    question: Question
    month: date
    terms: Terms
    uploaded: bool  # the prices were
    note: str  # why there is no FTR, if one was wanted


def usual_month(*, now: datetime) -> date:
    """The first whole month that the next auction offers, or failing that next month."""
    for auction in coming_auctions(now=now)[:10]:
        if months := [start for start, end in auction.periods if start.day == 1 and end == month_start(start, 1)]:
            return min(months)
    return month_start(trading_date(now), 1)


def advise(given: Inputs, *, now: datetime) -> Advice:
    month = given["month"] or usual_month(now=now)
    terms = terms_on(trading_date(now))
    hubs = terms.price_hubs | (read_hubs(given["hubs"]) if given["hubs"] else {})
    question = Question(
        exposures=_exposures(given, hubs),
        hedge_node=given["hedge"],
        participant=Participant(given["participant"] or Participant.RETAILER),
        method=Method(given["method"] or Method.DETERMINISTIC),
        local_loss_factor=1 if given["local_loss_factor"] is None else given["local_loss_factor"],
        strike_price=given["strike_price"],
        start_date=given["first_date"],
        end_date=given["last_date"] and given["last_date"] + DAY,
        hubs=hubs,
        calendar=market_calendar(),
    )
    prices, generation = (
        (read_prices(given["prices"]), None) if given["prices"] else _stored(given, question, terms.price_hubs)
    )
    question = replace(question, generation=read_generation(given["generation"]) if given["generation"] else generation)
    note = ""
    if not given["without_ftr"]:
        near, far = _ends(given, question, prices=prices, traded=terms.price_hubs)
        if near is None or far is None:
            note = NO_FTR.format("none of the market's hubs has prices for the same times")
        elif near == far and not (given["physical_hub"] and given["hedge_hub"]):
            note = NO_FTR.format(f"both ends are nearest to the hub {near}")
        else:
            ftr = _ftr(given, near, far, month=month, today=trading_date(now), terms=terms, question=question)
            if ftr.physical_futures is None and not given["prices"]:
                ftr = _with_stored_futures(ftr, month=month, today=trading_date(now), terms=terms, prices=prices)
            question = replace(question, ftr=ftr)
    return Advice(calculate(question=question, prices=prices), question, month, terms, bool(given["prices"]), note)


def _exposures(given: Inputs, hubs: Mapping[str, Hub]) -> tuple[Exposure, ...]:
    if not given["volumes"]:
        flat_mw = 1.0 if given["mw"] is None else given["mw"]
        return tuple(Exposure(node, flat_mw if mw is None else mw) for node, mw in given["physical"])
    exposures = read_volumes(given["volumes"], nodes=[node for node, _ in given["physical"]], hubs=hubs)
    if len(exposures) > MOST_NODES:
        raise given["volumes"].refusal(f"it has {len(exposures):,} nodes, and the limit is {MOST_NODES}")
    return exposures


def _stored(given: Inputs, question: Question, traded: Mapping[str, Hub]) -> tuple[Prices, Generation]:
    """By default, the year up to the last price at the hedge node."""
    names = [exposure.node for exposure in question.exposures] + [question.hedge_node]
    names += filter(None, (given[f"{end}_{part}"] for end in ("physical", "hedge") for part in ("hub", "futures_node")))
    named = {name: resolve_hub(name, question.hubs) for name in names}
    if len(nodes_of(named)) > MOST_STORED_NODES:
        raise Refusal(f"These groups have over {MOST_STORED_NODES} nodes. Choose a price file for them.", field="hubs")
    if not (stored := set(grid_queries.priced_nodes())):
        raise Refusal("The market has no prices stored yet. Choose a file of your own.", field="prices")
    if unknown := [node for node in nodes_of(named) if node not in stored]:
        raise Refusal(f"No prices are stored for {unknown[0]}. Choose another node, or a price file of your own.")
    first, end = grid_queries.priced_range(nodes=named[question.hedge_node].nodes, interim=True) or (date.min, date.min)
    end_date = min(question.end_date or end, end)
    start_date = max(question.start_date or add_months(end_date, -USUAL_MONTHS), first)
    if end_date <= start_date:
        raise Refusal(f"Stored prices at {question.hedge_node} run from {first} to {end - DAY}.", field="first_date")
    if start_date < add_months(end_date, -MOST_MONTHS):
        raise Refusal(f"Choose at most {MOST_MONTHS // 12} years of stored prices.", field="first_date")
    every = {**traded, **named}
    weighted = nodes_of({name: hub for name, hub in every.items() if hub.needs_generation})
    return (
        grid_queries.stored_prices(nodes=nodes_of(every), start_date=start_date, end_date=end_date),
        grid_queries.stored_generation(nodes=weighted, start_date=start_date, end_date=end_date),
    )


def _ends(given: Inputs, question: Question, *, prices: Prices, traded: Mapping[str, Hub]) -> list[str | None]:
    """The hubs near the largest exposure and near the hedge node. A hub's own node stands for the hub."""
    largest = max(question.exposures, key=lambda exposure: exposure.mean_mw)
    priced = {code: hub for code, hub in traded.items() if set(hub.nodes) <= set(prices.nodes)}
    ends = []
    for name, node in ((given["physical_hub"], largest.node), (given["hedge_hub"], question.hedge_node)):
        hub = resolve_hub(name or node, question.hubs)
        if name:
            ends.append(next((code for code in traded if traded[code].nodes == hub.nodes), name))
        else:
            ends.append(nearest_hub(hub, hubs=priced, prices=prices, generation=question.generation))
    return ends


def _ftr(given: Inputs, near: str, far: str, *, month: date, today: date, terms: Terms, question: Question) -> FtrTerms:
    percent = USUAL_DISCOUNT_PERCENT if given["discount_percent"] is None else given["discount_percent"]
    if month > month_start(today, 120):
        raise Refusal("Choose a month within the next ten years.", field="month")
    payment_date = Timetable(terms.settlement, question.calendar).payment_date(month)
    physical, hedge = (
        None if (price := given[f"{end}_futures"]) is None else Futures(given[f"{end}_futures_node"] or hub, price)
        for end, hub in (("physical", near), ("hedge", far))
    )
    return FtrTerms(
        physical_hub=near,
        hedge_hub=far,
        price=given["ftr_price"],
        month=month,
        discount_rate=percent / 100,
        years_to_settlement=max((payment_date - today).days, 0) / DAYS_A_YEAR,
        loss_factor=given["loss_factor"],
        physical_futures=physical,
        hedge_futures=hedge,
    )


def _with_stored_futures(ftr: FtrTerms, *, month: date, today: date, terms: Terms, prices: Prices) -> FtrTerms:
    """Each hub's own futures, or else another's in its island. One contract at both ends is no basis swap."""

    def quoted(end: str) -> Futures | None:
        neighbours = [code for code, island in terms.islands.items() if island == terms.islands.get(end)]
        for code in sorted(neighbours, key=lambda code: code != end):
            is_priced = set(terms.price_hubs[code].nodes) <= set(prices.nodes)
            if is_priced and (cents := futures_price_cents(hub=code, month=month, day=today)) is not None:
                return Futures(code, cents / 100)
        return None

    physical, hedge = quoted(ftr.physical_hub), quoted(ftr.hedge_hub)
    if physical is None or hedge is None or physical.node == hedge.node:
        return ftr
    return replace(ftr, physical_futures=physical, hedge_futures=hedge)
