"""All the nodal prices that are to hand, complete or not."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.typing import ArrayLike, NDArray

from grid.prices.columns import node_code
from grid.prices.gaps import Gap, GapKind, IncompletePrices, group_spans
from grid.prices.series import Series, Timeline, to_price
from market.errors import Problem, Refusal

FINAL, MISSING, INTERIM, CONFLICTING = range(4)
KINDS = {CONFLICTING: GapKind.CONFLICTING, INTERIM: GapKind.INTERIM, MISSING: GapKind.MISSING}


@dataclass(frozen=True, eq=False)
class Prices:
    """Parallel read-only arrays, sorted by node, day, period and then interim before final.

    A period may have both an interim and a final price. Two different prices of the same status are a conflict, and
    both are kept so that it can be named.
    """

    nodes: tuple[str, ...]
    node: NDArray[np.int32]  # an index into `nodes`
    day: NDArray[np.int32]  # date.toordinal()
    period: NDArray[np.int8]
    price: NDArray[np.int64]  # $/MWh × PRICE_SCALE
    final: NDArray[np.bool_]
    files: tuple[str, ...]
    file: NDArray[np.int32]  # an index into `files`, when they came from files
    row: NDArray[np.int32]

    @classmethod
    def build(
        cls,
        *,
        nodes: Sequence[str],
        node: ArrayLike,
        day: ArrayLike,
        period: ArrayLike,
        price: ArrayLike,
        final: ArrayLike = True,
        files: Sequence[str] = (),
        file: ArrayLike = 0,
        row: ArrayLike = 0,
    ) -> "Prices":
        """Sort, and drop exact repeats. `nodes` may name a node twice. Each period must exist on its day."""
        names = sorted(set(nodes))
        index_of = {name: index for index, name in enumerate(names)}
        renumbered = np.array([index_of[name] for name in nodes], np.int32)[np.asarray(node, np.intp)]
        given = {"day": day, "period": period, "price": price, "final": final, "file": file, "row": row}
        types = {"period": np.int8, "price": np.int64, "final": np.bool_}
        arrays: dict[str, NDArray] = {"node": renumbered} | {
            name: np.broadcast_to(np.asarray(values, types.get(name, np.int32)), renumbered.shape)
            for name, values in given.items()
        }
        key = _key(arrays["node"], arrays["day"], arrays["period"], arrays["final"])
        order = np.argsort(key, kind="stable")
        if (np.diff(key[order]) == 0).any():
            order = np.lexsort((arrays["price"], key))
            order = order[np.append(True, (np.diff(key[order]) != 0) | (np.diff(arrays["price"][order]) != 0))]
        arrays = {name: values[order] for name, values in arrays.items()}
        for values in arrays.values():
            values.flags.writeable = False
        return cls(nodes=tuple(names), files=tuple(files), **arrays)

    @classmethod
    def of(cls, series: Series, *, final: bool = True) -> "Prices":
        """Every price of a series whose names are nodes."""
        count = len(series.prices)
        return cls.build(
            nodes=[node_code(node) for node in series.prices],
            node=np.repeat(np.arange(count), len(series)),
            day=np.tile(series.day, count),
            period=np.tile(series.period, count),
            price=np.ravel(list(series.prices.values())),
            final=final,
        )

    def __len__(self) -> int:
        return len(self.price)

    @property
    def start_date(self) -> date:
        return date.fromordinal(int(self._days().min()))

    @property
    def end_date(self) -> date:
        """The day after the last that has a price."""
        return date.fromordinal(int(self._days().max()) + 1)

    def series(self, nodes: Iterable[str], *, start_date: date, end_date: date) -> Series:
        """The final price of every period, or IncompletePrices naming all that are lacking. No gap is ever filled."""
        timeline = Timeline.between(start_date, end_date)
        found = {node: self.lay_out(node, timeline) for node in nodes}
        if gaps := self._gaps(timeline, {node: state for node, (_, state) in found.items()}):
            raise IncompletePrices(gaps)
        return Series.over(timeline, {node: price for node, (price, _) in found.items()})

    def gaps(self, nodes: Iterable[str], *, start_date: date, end_date: date) -> list[Gap]:
        timeline = Timeline.between(start_date, end_date)
        return self._gaps(timeline, {node: self.lay_out(node, timeline)[1] for node in nodes})

    def conflicts(self) -> list[Problem]:
        """Each price that differs from another of the same node, period and status. Refuse these before storing."""
        key = _key(self.node, self.day, self.period, self.final)
        return [self._conflict(index) for index in np.flatnonzero(np.diff(key) == 0).tolist()]

    def rows_of(self, node: str) -> slice:
        """Where a node's prices are in the arrays. Files' node codes are read in capitals."""
        name = node if node in self.nodes else node_code(node)
        if name not in self.nodes:
            return slice(0, 0)
        index = np.int32(self.nodes.index(name))
        return slice(int(self.node.searchsorted(index)), int(self.node.searchsorted(index, side="right")))

    def lay_out(self, node: str, timeline: Timeline) -> tuple[NDArray[np.int64], NDArray[np.int8]]:
        """A node's price in each period (final, else interim, else 0), and that period's state."""
        own = self.rows_of(node)
        ordinals = [timeline.start_date.toordinal(), timeline.end_date.toordinal()]
        rows = slice(*(own.start + self.day[own].searchsorted(ordinals)))
        at, final = timeline.positions(self.day[rows], self.period[rows]), self.final[rows]
        price, state = np.zeros(len(timeline), np.int64), np.full(len(timeline), MISSING, np.int8)
        price[at] = self.price[rows]
        price[at[final]] = self.price[rows][final]
        state[at] = INTERIM
        state[at[final]] = FINAL
        state[np.bincount(at[final], minlength=len(timeline)) > 1] = CONFLICTING
        return price, state

    def _days(self) -> NDArray[np.int32]:
        if not len(self):
            raise Refusal("There are no prices.")
        return self.day

    def _gaps(self, timeline: Timeline, states: dict[str, NDArray[np.int8]]) -> list[Gap]:
        gaps = []
        for code, kind in KINDS.items():
            for nodes, spans in group_spans(timeline, ((node, state == code) for node, state in states.items())):
                example = str(self._conflict_at(nodes[0], *spans[0].first)) if code == CONFLICTING else ""
                gaps.append(Gap(kind, nodes, spans, example))
        return gaps

    def _conflict_at(self, node: str, day: date, period: int) -> Problem:
        own = self.rows_of(node)
        same = (self.day[own] == day.toordinal()) & (self.period[own] == period) & self.final[own]
        return self._conflict(own.start + int(same.argmax()))

    def _conflict(self, index: int) -> Problem:
        """The clash between the price at `index` and the next."""
        first, second = sorted((index, index + 1), key=lambda at: (self.file[at], self.row[at]))
        cause = (
            f"the {'final' if self.final[index] else 'interim'} price of {self.nodes[self.node[index]]} on "
            f"{date.fromordinal(int(self.day[index]))} period {self.period[index]} is {to_price(self.price[second])}, "
            f"which conflicts with {to_price(self.price[first])}"
        )
        if not self.files:
            return Problem("prices", cause)
        elsewhere = f" in {self.files[self.file[first]]}, row {self.row[first]}"
        return Problem(self.files[self.file[second]], cause + elsewhere, row=int(self.row[second]))


def _key(node: NDArray, day: NDArray, period: NDArray, final: NDArray) -> NDArray[np.int64]:
    """One number that sorts as the four do. An ordinal needs 22 bits, and a period 6."""
    return (((node.astype(np.int64) << 22 | day) << 6 | period) << 1) | final
