"""The grid of each dispatch case in a vSPD input file."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date

import numpy as np

from grid.formats.gdx import Symbol, read_vspd_symbols
from lce.calculation.losses import STANDARD_CURVES, Floats, Ints, Names, standard_curves
from lce.calculation.schedule import SECONDS_IN_PERIOD, Constraint, Grid
from lce.formats.files import InputFile, refusal
from lce.formats.rows import key_runs
from lce.formats.vspd_results import day_ordinal

BRANCHES, PARAMETERS = "i_dateTimeBranchDefn", "i_dateTimeBranchParameter"
NODES, WEIGHTS = "i_dateTimeNodeBusAllocationFactor", "i_dateTimeBranchConstraintFactors"
LIMITS, SECONDS = "i_dateTimeBranchConstraintRHS", "i_priceCaseFilesPublishedSecs"
BRANCH_PARAMETERS = "forwardCap", "backwardCap", "resistance", "susceptance", "numLossTranches", "HVDCbranch", "isOpen"

CaseKey = tuple[str, str]  # the case, and its date and time


def gdx_days(file: InputFile) -> list[date]:
    gdx = read_vspd_symbols(file.path, [BRANCHES], name=file.name)
    labels = gdx.labels[np.unique(gdx.symbols[BRANCHES].keys["time"])]
    try:
        return sorted({date.fromordinal(day_ordinal(label)) for label in labels})
    except ValueError as error:
        raise refusal(file.name, f"in {BRANCHES}, {error}") from error


class VspdInput:
    def __init__(self, file: InputFile) -> None:
        self.name = file.name
        self._gdx = read_vspd_symbols(
            file.path, [BRANCHES, PARAMETERS, NODES, WEIGHTS], name=file.name, optional=[LIMITS, SECONDS]
        )
        self._labels = self._gdx.labels
        self._slices = {
            name: self._case_slices(symbol) for name, symbol in self._gdx.symbols.items() if name != SECONDS
        }
        self._code_of = {label.lower(): code for code, label in enumerate(self._labels.tolist())}  # GAMS ignores case
        self._seconds: dict[tuple[str, str], float] | None = None
        if SECONDS in self._gdx.symbols:
            keys = zip(self._gdx.text(SECONDS, "case"), map(str.upper, self._gdx.text(SECONDS, "period")), strict=True)
            self._seconds = dict(zip(keys, self._gdx.symbols[SECONDS].values.tolist(), strict=True))

    @property
    def cases(self) -> Iterable[CaseKey]:
        return self._slices[BRANCHES].keys()

    def seconds(self, case: str, period: int) -> float:
        """For how long a case's prices stood. A file that does not say has one case for each period."""
        seconds = SECONDS_IN_PERIOD if self._seconds is None else self._seconds.get((case, f"TP{period}"), 0.0)
        if not 0 <= seconds <= 86_400:
            raise refusal(self.name, f"{SECONDS} gives case {case} {seconds:g} seconds in period {period}")
        return seconds

    def all_branches(self, key: CaseKey) -> Names:
        return self._labels[self._records(BRANCHES, key).keys["branch"]]

    def grid(self, key: CaseKey) -> tuple[Grid, dict[str, Constraint]]:
        """The closed branches, and each constraint's terms on them; a constraint's sense and limit are not set."""
        defined, nodes = self._records(BRANCHES, key).keys, self._records(NODES, key)
        values = self._pivot(self._records(PARAMETERS, key), "branch", defined["branch"], BRANCH_PARAMETERS)
        forward_mw, reverse_mw, _, _, _, hvdc, is_open = values
        closed = (is_open == 0) & (forward_mw != 0) & ((reverse_mw != 0) | (hvdc != 0))
        values, codes = values[:, closed], defined["branch"][closed]
        _, _, resistance, susceptance, block_counts, hvdc, _ = values
        unusable = ~np.isin(block_counts, list(STANDARD_CURVES)) | ~(np.abs(values) < 1e12).all(axis=0)
        if unusable.any():
            cause = "a parameter that is not a finite number, or numLossTranches other than 0, 1, 3 or 6"
            raise refusal(self.name, f"at {key[1]}, branch {self._labels[codes[unusable][0]]} has {cause}")

        ends = [defined["from_bus"][closed], defined["to_bus"][closed], nodes.keys["bus"]]
        buses, numbers = np.unique(np.concatenate(ends), return_inverse=True)
        from_bus, to_bus, node_bus = np.split(numbers, [len(codes), 2 * len(codes)])
        grid = Grid(
            branches=self._labels[codes],
            from_bus=from_bus,
            to_bus=to_bus,
            is_hvdc=hvdc != 0,
            susceptance=-susceptance,
            capacity_mw=values[:2],
            losses=standard_curves(
                block_counts=block_counts.astype(int), resistance=resistance, capacity_mw=values[:2]
            ),
            bus_count=len(buses),
            nodes=self._labels[nodes.keys["node"]],
            node_bus=node_bus,
            node_share=nodes.values,
        )
        return grid, self._constraint_terms(key, codes)

    def grid_with_limits(self, key: CaseKey) -> Grid:
        """The grid with all its constraints, for use without results."""
        if LIMITS not in self._gdx.symbols:
            raise refusal(self.name, f"it has no symbol {LIMITS}, so its constraints have no limits")
        grid, terms = self.grid(key)
        codes = np.array([self._code_of[name.lower()] for name in terms], dtype=int)
        senses, limits = self._pivot(self._records(LIMITS, key), "constraint", codes, ("cnstrSense", "cnstrLimit"))
        constraints = [
            replace(constraint, sense=int(sense), limit_mw=float(limit))
            for constraint, sense, limit in zip(terms.values(), senses, limits, strict=True)
            if len(constraint.branches)
        ]
        return replace(grid, constraints=constraints)

    def _constraint_terms(self, key: CaseKey, branch_codes: Ints) -> dict[str, Constraint]:
        records = self._records(WEIGHTS, key)
        branches = self._positions(branch_codes)[records.keys["branch"]]
        terms = {}
        for (code,), run in key_runs([records.keys["constraint"]]):
            closed, name = branches[run] >= 0, self._labels[code]
            weights = records.values[run][closed]
            terms[name] = Constraint(name, 0, 0.0, branches[run][closed], weights, np.zeros(len(weights)))
        return terms

    def _pivot(self, records: Symbol, key: str, codes: Ints, parameters: tuple[str, ...]) -> Floats:
        """Parameter × `codes`. What GDX leaves out is 0; records that are not wanted land in a spare row or column."""
        wanted = np.array([self._code_of.get(parameter.lower(), 0) for parameter in parameters])
        table = np.zeros((len(parameters) + 1, len(codes) + 1))
        rows, columns = self._positions(wanted)[records.keys["parameter"]], self._positions(codes)[records.keys[key]]
        table[rows, columns] = records.values
        return table[:-1, :-1]

    def _positions(self, codes: Ints) -> Ints:
        positions = np.full(len(self._labels), -1)
        positions[codes] = np.arange(len(codes))
        return positions

    def _records(self, name: str, key: CaseKey) -> Symbol:
        symbol, run = self._gdx.symbols[name], self._slices[name].get(key, slice(0))
        return Symbol({column: codes[run] for column, codes in symbol.keys.items()}, symbol.values[run])

    def _case_slices(self, symbol: Symbol) -> dict[CaseKey, slice]:
        """GDX stores records in key order, so each case's are together."""
        runs = key_runs([symbol.keys["case"], symbol.keys["time"]])
        return {(self._labels[case], self._labels[time]): run for (case, time), run in runs}
