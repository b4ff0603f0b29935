"""The patterns file: a `pattern` column, and a column of MW for each hub."""

import re
from collections.abc import Iterable, Mapping

import numpy as np

from grid.prices.hubs import Hub, resolve_hub
from lce.calculation.losses import Floats
from lce.calculation.schedule import Hubs, Patterns
from market.tables import Source, Table, csv_bytes, read_table

BALANCE_TOLERANCE_MW = 0.01  # what rounding each hub to a kilowatt can leave
MAX_PATTERNS, MAX_HUBS, MAX_MW = 2_000, 200, 1_000_000
NODE_OR_PLACE, FIGURE = re.compile(r"[A-Za-z]{3}([0-9]{4})?"), re.compile(r"\W*[0-9][\W0-9eE]*")


def hub_nodes(names: Iterable[str], defined: Mapping[str, Hub] | None = None) -> Hubs:
    """Each hub's nodes and fixed weights. A name that is not `defined` is a node."""
    return {
        name: {node: float(weight) for node, weight in resolve_hub(name, defined).weights.items() if weight}
        for name in names
    }


def read_patterns(source: Source, *, hubs: Mapping[str, Hub] | None = None) -> Patterns:
    """Balanced patterns (clause 2): each must sum to 0. An empty cell is 0 MW."""
    return _read(source, hubs=hubs, balanced=True)


def read_unbalanced(source: Source, *, of: Patterns, hubs: Mapping[str, Hub] | None = None) -> Floats:
    """The unbalanced patterns from which balanced ones were made, in the order of their rows and columns."""
    given = _read(source, hubs=hubs, balanced=False)
    if differing := sorted({*given.names} ^ {*of.names}):
        raise source.refusal(f"pattern {differing[0]} is not in both this file and that of the balanced patterns")
    columns = list(given.hubs.values())
    if len(columns) != len(of.hubs) or any(nodes not in columns for nodes in of.hubs.values()):
        raise source.refusal(f"it needs the same hubs as the balanced patterns: {', '.join(of.hubs)}")
    return given.injection_mw[np.ix_([*map(given.names.index, of.names)], [*map(columns.index, of.hubs.values())])]


def _read(source: Source, *, hubs: Mapping[str, Hub] | None, balanced: bool) -> Patterns:
    with read_table(source, columns=["pattern"], keep_others=True) as table:
        columns = [column for column in table.others if not _is_remarks(table, column, hubs or {})]
        if len(columns) < 2:
            raise source.refusal("it needs a column of MW for each of at least two hubs")
        if len(table) > MAX_PATTERNS or len(columns) > MAX_HUBS:
            raise source.refusal(f"it has more than the limit of {MAX_PATTERNS:,} patterns or {MAX_HUBS} hubs")
        names = table.text("pattern", unique=True, max_length=100)
        injection_mw = np.column_stack(
            [table.floats(hub, blank=0.0, minimum=-MAX_MW, maximum=MAX_MW) for hub in columns]
        )
        total_mw = injection_mw.sum(axis=1)
        wrong_mw = np.abs(total_mw) if balanced else -total_mw
        cause = "is unbalanced: its injections sum to {:,.3f} MW, not 0" if balanced else "has losses of {:,.3f} MW"
        table.faults(
            table.sound & (wrong_mw > BALANCE_TOLERANCE_MW),
            lambda row: f"pattern {names[row]} {cause.format(total_mw[row])}",
        )
    if not names:
        raise source.refusal("it has no patterns")
    nodes = hub_nodes(columns, hubs)
    if weightless := [hub for hub, weights in nodes.items() if not weights]:
        raise source.refusal(f"the hub {weightless[0]} has no fixed weights, which the grid model needs")
    return Patterns(names, nodes, injection_mw)


def _is_remarks(table: Table, column: str, hubs: Mapping[str, Hub]) -> bool:
    """A column with no figure in it, whose heading is not a hub's or a node's."""
    if NODE_OR_PLACE.fullmatch(column) or column.casefold() in map(str.casefold, hubs):
        return False
    return not any(FIGURE.fullmatch(text) for text in table.categories(column, blank="")[0])


def patterns_csv(patterns: Patterns) -> bytes:
    rows = zip(patterns.names, patterns.injection_mw.tolist(), strict=True)
    return csv_bytes(["pattern", *patterns.hubs], ([name, *mw] for name, mw in rows))


def hubs_csv(hubs: Hubs) -> bytes:
    rows = ([hub, node, weight] for hub, weights in hubs.items() for node, weight in weights.items())
    return csv_bytes(["hub", "node", "weight"], rows)
