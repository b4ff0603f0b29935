"""One business day's settlement prices, from the last day's and what has happened since."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cache

import numpy as np

from market.calendar import DAY, Calendar
from market.money import Cents
from market.products import Product, Shape
from prudential.methodology import Methodology
from prudential.pricing import methods
from prudential.pricing.catalogue import Catalogue, Group
from prudential.pricing.history import PastMonth
from prudential.pricing.margins import Trail, falls, initial_margins
from prudential.pricing.packing import Floats, first_known, whole
from prudential.pricing.reference import Futures, ReferenceModel
from prudential.pricing.sheet import CENT, FIGURES, Basis, Figures, Method, Sheet
from prudential.pricing.spot import Spot

LIVE = (Basis.AUCTION, Basis.FUTURES, Basis.MODEL)


@dataclass(frozen=True, kw_only=True)
class Inputs:
    """All that a day's prices rest on. Its arrays follow the order of the catalogue's hubs and products."""

    price_date: date
    terms: Methodology
    calendar: Calendar
    catalogue: Catalogue
    spot: Spot  # over the projection's trailing days
    finals: Mapping[date, Spot]  # for each month that has begun, at the hubs as that month defines them
    trail: Trail  # of the days before
    previous: Sheet | None = None
    cleared_cents: Mapping[Product, Cents] = field(default_factory=dict)  # at auctions since the previous day
    registered_cents: Mapping[Product, Cents] = field(default_factory=dict)  # the register's latest prices
    futures: Futures = field(default_factory=dict)
    previous_futures: Futures = field(default_factory=dict)
    history: Sequence[PastMonth] = ()
    excluded: Collection[tuple[date, int]] = ()  # bipole outage periods that settle at zero between the islands
    islands: Mapping[str, object] = field(default_factory=dict)


def strike(inputs: Inputs) -> Sheet:
    catalogue = inputs.catalogue
    today, last = (Figures(*np.full((len(FIGURES), len(catalogue)), np.nan)) for _ in range(2))
    if inputs.previous:
        last = inputs.previous.figures_for(catalogue)
    today = _follow_auctions_and_futures(inputs, today, last)
    is_live = np.isin(today.basis, LIVE)
    today.price[:] = today.base_cents * CENT
    today.priced_periods[:] = today.excluded_periods[:] = 0

    @cache
    def trailing(shape: Shape) -> tuple[Floats, Floats]:
        start_date = inputs.price_date - inputs.terms.pricing.projection_days * DAY
        payoffs = inputs.spot.payoffs(inputs.spot.during(start_date, inputs.price_date, shape))
        return whole(payoffs.average), payoffs.periods.astype(float)

    for group in catalogue.groups:
        at = group.at
        today.method[at] = method = methods.method_on(inputs.price_date, start_date=group.start_date)
        today.periods[at] = catalogue.products[at.start].count_periods(inputs.calendar)
        if method is Method.I:
            continue
        projection, today.projection_periods[at] = (catalogue.pick(each, at) for each in trailing(group.shape))
        today.projection[at] = first_known(projection, last.projection[at])
        if method is Method.II:
            first_percent = inputs.terms.pricing.first_weight_percent
            weight = methods.projection_weight(
                inputs.price_date, start_date=group.start_date, first_percent=first_percent
            )
            today.price[at] = methods.method_two(base=today.price[at], projection=today.projection[at], weight=weight)
            is_live[at] |= today.projection_periods[at] > 0
        else:
            _use_final_prices(inputs, today, group)
            is_live[at] = (today.projection_periods[at] > 0) | (today.priced_periods[at] == today.periods[at])

    today.still_days[:] = np.where(is_live, 0, np.nan_to_num(last.still_days) + 1)
    today.margin_cents[:] = _margins(inputs, today)
    return Sheet(inputs.price_date, catalogue, today)


def _follow_auctions_and_futures(inputs: Inputs, today: Figures, last: Figures) -> Figures:
    """Method I for every product. Methods II and III fall back on it."""
    catalogue = inputs.catalogue
    model = ReferenceModel(catalogue, inputs.history)
    reference, moves = model.prices(inputs.futures), model.moves(before=inputs.previous_futures, now=inputs.futures)
    cleared, registered = catalogue.spread(inputs.cleared_cents), catalogue.spread(inputs.registered_cents)
    followed = methods.method_one(
        cleared=cleared, previous=last.base_cents, move=moves.cents, is_option=catalogue.is_option
    )
    is_new = np.isnan(last.base_cents)
    # A first price comes from a market if it can: today's futures, then an earlier auction, and only then a model.
    spread = np.where(reference.basis == Basis.FUTURES, reference.cents, np.nan)
    basis = np.select(
        [~np.isnan(cleared), is_new & np.isnan(spread) & ~np.isnan(registered), is_new, ~np.isnan(moves.cents)],
        [Basis.AUCTION, Basis.REGISTER, reference.basis, moves.basis],
        Basis.UNCHANGED,
    )
    return replace(
        today,
        base_cents=first_known(followed, spread, registered, reference.cents),
        basis=basis.astype(float),
        reference_cents=reference.cents,
        move_cents=np.where(is_new | ~np.isnan(cleared), np.nan, moves.cents),
    )


def _use_final_prices(inputs: Inputs, today: Figures, group: Group) -> None:
    """Method III. An excluded period is known to pay nothing, whether or not it has a price."""
    catalogue, spot, at = inputs.catalogue, inputs.finals[group.month], group.at
    when = spot.during(group.start_date, min(group.end_date, inputs.price_date), group.shape)
    payoffs = spot.payoffs(when)
    total, priced = catalogue.pick(payoffs.total, at), catalogue.pick(payoffs.periods, at)
    if (outage := when & spot.among(inputs.excluded)).any():
        ends = [{inputs.islands.get(each.source), inputs.islands.get(each.sink)} for each in catalogue.products[at]]
        crosses = np.array([len(islands - {None}) == 2 for islands in ends])
        during = spot.payoffs(outage)
        total = total - crosses * catalogue.pick(during.total, at)
        priced = priced + crosses * (outage.sum() - catalogue.pick(during.periods, at))
        today.excluded_periods[at] = crosses * outage.sum()
    today.priced_periods[at] = priced
    today.final_average[at] = whole(total / np.where(priced > 0, priced, np.nan))
    today.price[at] = methods.method_three(
        final_total=total,
        priced_periods=priced,
        projection=first_known(today.projection[at], today.base_cents[at] * CENT, today.final_average[at]),
        periods=int(today.periods[at.start]),
    )


def _margins(inputs: Inputs, today: Figures) -> Floats:
    terms, trail = inputs.terms.margins, inputs.trail
    days = terms.lookback_days + terms.move_days
    price_cents = np.vstack([trail.price_cents, whole(today.price / CENT)], dtype=np.float32)[-days:]
    still_days = np.vstack([trail.still_days, today.still_days], dtype=np.float32)[-days:]
    fall_cents = falls(price_cents=price_cents, still_days=still_days, move_days=terms.move_days)
    return initial_margins(fall_cents=fall_cents, terms=terms)
