"""The trading periods in which every price and volume of a question is known."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from grid.prices import PRICE_SCALE, Prices, hub_series, resolve_hub
from grid.prices.gaps import listed
from hedging.calculator.question import Profile, Question
from market.calendar import DAY
from market.errors import BadInput, Refusal

Floats = NDArray[np.float64]
Slots = NDArray[np.int64]
SLOTS_A_DAY = 64  # a slot is day × 64 + period, so slots sort in time order


@dataclass(frozen=True, eq=False)
class Sample:
    """Parallel arrays in time order. Prices are keyed by the names that the question uses."""

    day: NDArray[np.int32]
    period: NDArray[np.int8]
    peak: NDArray[np.bool_]
    scaled: dict[str, NDArray[np.int64]]
    volumes_mw: tuple[Floats, ...]  # of each exposure, with local losses
    warnings: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.day)

    def price(self, name: str) -> Floats:
        return self.scaled[name] / PRICE_SCALE


def slots_of(day: NDArray, period: NDArray) -> Slots:
    return day.astype(np.int64) * SLOTS_A_DAY + period


def node_name(name: str, hubs: Iterable[str]) -> str:
    """A name as the answer shows it: a hub's own, or else the node's full code."""
    return next((hub for hub in hubs if hub.casefold() == name.casefold()), None) or resolve_hub(name).nodes[0]


def take_sample(*, question: Question, prices: Prices) -> Sample:
    """Periods that any series lacks are left out, with a warning: a statistic, unlike a settlement, can do without."""
    hubs = {name: resolve_hub(name, question.hubs) for name in _names(question)}
    rows = {node: _rows(node, prices) for hub in hubs.values() for node in hub.nodes}
    priced = {node: slots_of(prices.day[at], prices.period[at]) for node, at in rows.items()}
    covered = {f"prices at {node}": slots for node, slots in priced.items()} | {
        f"volumes at {exposure.node}": slots_of(exposure.volume.day, exposure.volume.period)
        for exposure in question.exposures
        if isinstance(exposure.volume, Profile)
    }
    slots, warnings = _overlap(covered, question)
    day, period = (slots // SLOTS_A_DAY).astype(np.int32), (slots % SLOTS_A_DAY).astype(np.int8)
    used = {node: at[priced[node].searchsorted(slots)] for node, at in rows.items()}
    if interim := np.logical_or.reduce([~prices.final[at] for at in used.values()]).sum():
        warnings.append(f"Prices are interim, not final, in {interim:,} of the {len(slots):,} trading periods.")

    scaled = {name: prices.price[used[hub.nodes[0]]] for name, hub in hubs.items() if len(hub.nodes) == 1}
    if groups := {name: hub for name, hub in hubs.items() if name not in scaled}:
        start_date, end_date = _date(slots[0]), _date(slots[-1]) + DAY
        series = hub_series(
            prices, hubs=groups, start_date=start_date, end_date=end_date, generation=question.generation
        )
        scaled |= {name: series[name][series.positions(day, period)] for name in groups}
    peak = [question.calendar.is_peak(_date(slot), slot % SLOTS_A_DAY) for slot in slots.tolist()]
    volumes = (question.local_loss_factor * _volume(exposure.volume, slots) for exposure in question.exposures)
    return Sample(day, period, np.array(peak), scaled, tuple(volumes), tuple(warnings))


def _names(question: Question) -> list[str]:
    names = [exposure.node for exposure in question.exposures] + [question.hedge_node]
    if ftr := question.ftr:
        names += [ftr.physical_hub, ftr.hedge_hub]
        names += [futures.node for futures in (ftr.physical_futures, ftr.hedge_futures) if futures]
    return names


def _rows(node: str, prices: Prices) -> NDArray[np.intp]:
    """A node's one price for each period: the final, or failing that the interim."""
    own = prices.rows_of(node)
    if own.start == own.stop:
        where = f" in {listed(prices.files)}" if prices.files else ""
        others = f" There are prices for {listed(prices.nodes)}." if prices.nodes else ""
        raise Refusal(f"There are no prices for the node '{node}'{where}.{others}")
    repeats = np.diff(slots_of(prices.day[own], prices.period[own])) == 0
    if (repeats & ~np.diff(prices.final[own])).any():
        raise BadInput(prices.conflicts())
    return own.start + np.flatnonzero(np.append(~repeats, True))


def _overlap(covered: dict[str, Slots], question: Question) -> tuple[Slots, list[str]]:
    first, end = (question.start_date or date.min).toordinal(), (question.end_date or date.max).toordinal()
    chosen = {name: at[(at >= first * SLOTS_A_DAY) & (at < end * SLOTS_A_DAY)] for name, at in covered.items()}
    slots = reduce(np.intersect1d, chosen.values())
    if len(slots) < 2:
        extents = "; ".join(f"{name} run from {_slot(at.min())} to {_slot(at.max())}" for name, at in covered.items())
        within = " within the dates asked for" if question.start_date or question.end_date else ""
        fault = "overlap in only one trading period" if len(slots) else "do not overlap"
        raise Refusal(f"The series {fault}{within}, and at least two periods are needed: {extents}.")
    known = len(np.unique(np.concatenate(list(chosen.values()))))
    if known == len(slots):
        return slots, []
    lacking = listed([name for name, at in chosen.items() if len(at) < known])
    return slots, [f"{known - len(slots):,} of {known:,} trading periods are left out, because they lack {lacking}."]


def _volume(volume: float | Profile, slots: Slots) -> Floats:
    if not isinstance(volume, Profile):
        return np.full(len(slots), float(volume))
    own = slots_of(volume.day, volume.period)
    order = own.argsort()
    return volume.mw[order[own.searchsorted(slots, sorter=order)]]


def _date(slot: int) -> date:
    return date.fromordinal(int(slot) // SLOTS_A_DAY)


def _slot(slot: int) -> str:
    return f"{_date(slot)} period {slot % SLOTS_A_DAY}"
