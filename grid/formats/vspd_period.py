"""One trading period of one case, out of a vSPD input file."""

import tempfile
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

from grid.formats.gdx import VERSION_5_KEYS
from grid.formats.vspd_input import BRANCHES, LIMITS, NODES, PARAMETERS, PERIODS, WEIGHTS, CaseKey, VspdInput, is_closed
from grid.prices.gaps import listed
from market.tables import Source, unpack

NESTED = {"branches": PARAMETERS, "nodes": NODES, "constraint_weights": WEIGHTS, "constraints": LIMITS}
Nested = dict[str, dict[str, float]]


@dataclass(frozen=True)
class VspdPeriod:
    """GDX leaves zeros out, so an absent parameter is 0."""

    description: str
    ends: dict[str, tuple[str, str]]  # branch: from bus, to bus
    branches: Nested  # branch: parameter: value
    nodes: Nested  # node: bus: share
    constraint_weights: Nested  # constraint: branch: weight
    constraints: Nested  # constraint: parameter: value

    def is_hvdc(self, branch: str) -> bool:
        return bool(self.branches.get(branch, {}).get("HVDCbranch"))

    def is_closed(self, branch: str) -> bool:
        given = defaultdict(float, self.branches.get(branch, {}))
        forward_mw, reverse_mw, hvdc = given["forwardCap"], given["backwardCap"], given["HVDCbranch"]
        return is_closed(is_open=given["isOpen"], forward_mw=forward_mw, reverse_mw=reverse_mw, hvdc=hvdc)


def read_vspd_period(source: Source, *, period: int | None, case: str) -> VspdPeriod:
    """The file's earliest case and period among those that match."""
    with tempfile.TemporaryDirectory() as folder:  # GAMS's library reads only from a path
        path = Path(folder) / "grid.gdx"
        path.write_bytes(unpack(source).data)
        file = VspdInput(path, [PERIODS, BRANCHES, *NESTED.values()], name=source.name)

    held = list(zip(*(file.gdx.text(PERIODS, key) for key in VERSION_5_KEYS[PERIODS]), strict=True))
    if case and not any(found == case for found, _, _ in held):
        raise source.refusal(f"it has no case {case}. It has {listed(sorted({found for found, _, _ in held}))}")
    # Labels read TP1 to TP50, so the shorter comes first.
    held = sorted((entry for entry in held if case in ("", entry[0])), key=lambda e: (len(e[2]), e[2], e[1]))
    matching = [entry for entry in held if period is None or entry[2] == f"TP{period}"]
    if not matching:
        labels = list(dict.fromkeys(label for _, _, label in held))
        raise source.refusal(f"it has no trading period {period or 'at all'}. It has {listed(labels) or 'none'}")
    case, time, label = matching[0]

    nested: dict[str, Nested] = {}
    for field, symbol in NESTED.items():
        values: Nested = defaultdict(dict)
        for outer, inner, value in _records(file, symbol, (case, time)):
            values[outer][inner] = value
        nested[field] = dict(values)
    ends = {branch: (start, end) for branch, start, end, _ in _records(file, BRANCHES, (case, time))}
    choice = f", the first of {len(matching)} that could be chosen" if len(matching) > 1 else ""
    return VspdPeriod(f"Case {case} at {time} ({label}){choice}", ends, **nested)


def _records(file: VspdInput, symbol: str, key: CaseKey) -> list[tuple]:
    """The keys after the case and the time, and the value."""
    records = file.records(symbol, key)
    columns = [file.labels[records.keys[column]] for column in VERSION_5_KEYS[symbol][2:]]
    return list(zip(*columns, records.values.tolist(), strict=True))
