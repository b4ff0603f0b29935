"""The grid of each dispatch case in a vSPD input file."""

from dataclasses import replace
from datetime import date

import numpy as np

from grid.formats.gdx import read_vspd_symbols
from grid.formats.vspd_input import (
    BRANCHES,
    LIMITS,
    NODES,
    PARAMETERS,
    SECONDS,
    WEIGHTS,
    CaseKey,
    VspdInput,
    is_closed,
    key_runs,
)
from lce.calculation.losses import STANDARD_CURVES, Ints, Names, standard_curves
from lce.calculation.schedule import SECONDS_IN_PERIOD, Constraint, Grid
from lce.formats.files import InputFile, refusal
from lce.formats.labels import day_ordinal

BRANCH_PARAMETERS = "forwardCap", "backwardCap", "resistance", "susceptance", "numLossTranches", "HVDCbranch", "isOpen"


def gdx_days(file: InputFile) -> list[date]:
    gdx = read_vspd_symbols(file.path, [BRANCHES], name=file.name)
    labels = gdx.labels[np.unique(gdx.symbols[BRANCHES].keys["time"])]
    try:
        return sorted({date.fromordinal(day_ordinal(label)) for label in labels})
    except ValueError as error:
        raise refusal(file.name, f"in {BRANCHES}, {error}") from error


class VspdGrids(VspdInput):
    def __init__(self, file: InputFile) -> None:
        super().__init__(file.path, [BRANCHES, PARAMETERS, NODES, WEIGHTS], name=file.name, optional=[LIMITS, SECONDS])
        self._seconds: dict[tuple[str, str], float] | None = None
        if SECONDS in self.gdx.symbols:
            keys = zip(self.gdx.text(SECONDS, "case"), map(str.upper, self.gdx.text(SECONDS, "period")), strict=True)
            self._seconds = dict(zip(keys, self.gdx.symbols[SECONDS].values.tolist(), strict=True))

    def seconds(self, case: str, period: int) -> float:
        """For how long a case's prices stood. A file that does not say has one case for each period."""
        seconds = SECONDS_IN_PERIOD if self._seconds is None else self._seconds.get((case, f"TP{period}"), 0.0)
        if not 0 <= seconds <= 86_400:
            raise refusal(self.name, f"{SECONDS} gives case {case} {seconds:g} seconds in period {period}")
        return seconds

    def all_branches(self, key: CaseKey) -> Names:
        return self.labels[self.records(BRANCHES, key).keys["branch"]]

    def grid(self, key: CaseKey) -> tuple[Grid, dict[str, Constraint]]:
        """The closed branches, and each constraint's terms on them; a constraint's sense and limit are not set."""
        defined, nodes = self.records(BRANCHES, key).keys, self.records(NODES, key)
        values = self.pivot(self.records(PARAMETERS, key), "branch", defined["branch"], BRANCH_PARAMETERS)
        forward_mw, reverse_mw, _, _, _, hvdc, is_open = values
        closed = is_closed(is_open=is_open, forward_mw=forward_mw, reverse_mw=reverse_mw, hvdc=hvdc)
        values, codes = values[:, closed], defined["branch"][closed]
        _, _, resistance, susceptance, block_counts, hvdc, _ = values
        unusable = ~np.isin(block_counts, list(STANDARD_CURVES)) | ~(np.abs(values) < 1e12).all(axis=0)
        if unusable.any():
            cause = "a parameter that is not a finite number, or numLossTranches other than 0, 1, 3 or 6"
            raise refusal(self.name, f"at {key[1]}, branch {self.labels[codes[unusable][0]]} has {cause}")

        ends = [defined["from_bus"][closed], defined["to_bus"][closed], nodes.keys["bus"]]
        buses, numbers = np.unique(np.concatenate(ends), return_inverse=True)
        from_bus, to_bus, node_bus = np.split(numbers, [len(codes), 2 * len(codes)])
        grid = Grid(
            branches=self.labels[codes],
            from_bus=from_bus,
            to_bus=to_bus,
            is_hvdc=hvdc != 0,
            susceptance=-susceptance,
            capacity_mw=values[:2],
            losses=standard_curves(
                block_counts=block_counts.astype(int), resistance=resistance, capacity_mw=values[:2]
            ),
            bus_count=len(buses),
            nodes=self.labels[nodes.keys["node"]],
            node_bus=node_bus,
            node_share=nodes.values,
        )
        return grid, self._constraint_terms(key, codes)

    def grid_with_limits(self, key: CaseKey) -> Grid:
        """The grid with all its constraints, for use without results."""
        if LIMITS not in self.gdx.symbols:
            raise refusal(self.name, f"it has no symbol {LIMITS}, so its constraints have no limits")
        grid, terms = self.grid(key)
        if len(lines := grid.branches[~grid.is_hvdc & (grid.susceptance == 0)]):
            raise refusal(self.name, f"branch {lines[0]} has no susceptance")
        codes = self.codes(terms)
        senses, limits = self.pivot(self.records(LIMITS, key), "constraint", codes, ("cnstrSense", "cnstrLimit"))
        constraints = [
            replace(constraint, sense=int(sense), limit_mw=float(limit))
            for constraint, sense, limit in zip(terms.values(), senses, limits, strict=True)
            if len(constraint.branches)
        ]
        return replace(grid, constraints=constraints)

    def _constraint_terms(self, key: CaseKey, branch_codes: Ints) -> dict[str, Constraint]:
        records = self.records(WEIGHTS, key)
        branches = self.positions(branch_codes)[records.keys["branch"]]
        terms = {}
        for (code,), run in key_runs([records.keys["constraint"]]):
            closed, name = branches[run] >= 0, self.labels[code]
            weights = records.values[run][closed]
            terms[name] = Constraint(name, 0, 0.0, branches[run][closed], weights, np.zeros(len(weights)))
        return terms
