"""A vSPD input file, case by case, and the conventions of its data. The auction's grid and the LCE both read it."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from grid.formats.gdx import Symbol, read_vspd_symbols

BRANCHES, PARAMETERS = "i_dateTimeBranchDefn", "i_dateTimeBranchParameter"
NODES, PERIODS = "i_dateTimeNodeBusAllocationFactor", "i_dateTimeTradePeriodMap"
WEIGHTS, LIMITS = "i_dateTimeBranchConstraintFactors", "i_dateTimeBranchConstraintRHS"
SECONDS = "i_priceCaseFilesPublishedSecs"

AT_MOST, EQUAL, AT_LEAST = -1, 0, 1
HVDC_ENDS = ("BEN2201", "HAY2201")
DEFAULT_HUBS = ("BEN", "HAY", "INV", "ISL", "KIK", "OTA", "RDF", "WKM")

CaseKey = tuple[str, str]  # the case, and its date and time
Codes = NDArray[np.integer]  # positions in `labels`


def is_closed(*, is_open: Any, forward_mw: Any, reverse_mw: Any, hvdc: Any) -> Any:
    """Not open, and with capacity: both ways for an AC branch, and forward for an HVDC link. For numbers or arrays.

    >>> [is_closed(is_open=0, forward_mw=700, reverse_mw=0, hvdc=hvdc) for hvdc in (0, 1)]
    [False, True]
    """
    return (is_open == 0) & (forward_mw > 0) & ((reverse_mw > 0) | (hvdc != 0))


def key_runs(keys: Sequence[NDArray[Any]]) -> list[tuple[tuple[Any, ...], slice]]:
    """Each stretch of rows with one key.

    >>> key_runs([np.array([7, 7, 9])])
    [((7,), slice(0, 2, None)), ((9,), slice(2, 3, None))]
    """
    if not len(keys[0]):
        return []
    changes = np.flatnonzero(np.logical_or.reduce([key[1:] != key[:-1] for key in keys])) + 1
    edges = [0, *changes.tolist(), len(keys[0])]
    return [(tuple(key.item(start) for key in keys), slice(start, end)) for start, end in pairwise(edges)]


class VspdInput:
    def __init__(self, path: Path, symbols: Iterable[str], *, name: str, optional: Iterable[str] = ()) -> None:
        self.name = name
        self.gdx = read_vspd_symbols(path, symbols, name=name, optional=optional)
        self.labels = self.gdx.labels
        self._code_of = {label.lower(): code for code, label in enumerate(self.labels.tolist())}  # GAMS ignores case
        self._slices = {
            symbol: self._case_slices(records) for symbol, records in self.gdx.symbols.items() if "time" in records.keys
        }

    @property
    def cases(self) -> list[CaseKey]:
        return list(self._slices[BRANCHES])

    def records(self, symbol: str, key: CaseKey) -> Symbol:
        records, run = self.gdx.symbols[symbol], self._slices[symbol].get(key, slice(0))
        return Symbol({column: codes[run] for column, codes in records.keys.items()}, records.values[run])

    def codes(self, labels: Iterable[str]) -> Codes:
        """A label that the file lacks has code 0, which no record uses."""
        return np.array([self._code_of.get(label.lower(), 0) for label in labels], dtype=np.intp)

    def positions(self, codes: Codes) -> Codes:
        """For every label, where it is in `codes`, or −1."""
        positions = np.full(len(self.labels), -1)
        positions[codes] = np.arange(len(codes))
        return positions

    def pivot(self, records: Symbol, key: str, codes: Codes, parameters: Sequence[str]) -> NDArray[np.float64]:
        """Parameter × `codes`. What GDX leaves out is 0; records that are not wanted land in a spare row or column."""
        table = np.zeros((len(parameters) + 1, len(codes) + 1))
        rows = self.positions(self.codes(parameters))[records.keys["parameter"]]
        table[rows, self.positions(codes)[records.keys[key]]] = records.values
        return table[:-1, :-1]

    def _case_slices(self, records: Symbol) -> dict[CaseKey, slice]:
        """GDX stores records in key order, so each case's are together."""
        runs = key_runs([records.keys["case"], records.keys["time"]])
        return {(self.labels[case], self.labels[time]): run for (case, time), run in runs}
