"""One day of vSPD's files as schedules: each case's results joined to its grid, whichever files they are in."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from grid.formats.vspd_input import CaseKey
from lce.calculation.losses import Floats, Names
from lce.calculation.schedule import Constraint, Grid, Schedule
from lce.formats.files import InputFile, refusal
from lce.formats.labels import is_rounded_from, time_label
from lce.formats.rows import NO_ROWS, Rows
from lce.formats.vspd_grid import VspdGrids
from market.errors import BadInput, Problem

RESULT_COLUMNS = "flow_mw", "loss_mw", "from_price", "to_price", "shadow_price"
NO_FLOW_MW = 0.001


def vspd_schedules(
    day: date, *, gdx_files: Sequence[InputFile], branches: Rows, constraints: Rows
) -> Iterator[Schedule]:
    """In time order. A case whose prices were never published is left out."""
    inputs: dict[CaseKey, tuple[VspdGrids, CaseKey]] = {}
    for source in map(VspdGrids, gdx_files):
        for case, time in source.cases:
            first, _ = inputs.setdefault((case, time_label(time)), (source, (case, time)))
            if first is not source:
                raise refusal(source.name, f"case {case} at {time} is duplicated: it is also in {first.name}")

    branch_rows, constraint_rows = (_by_case(rows, known=inputs) for rows in (branches, constraints))
    for (period, time, case), rows in constraint_rows.items():
        if (period, time, case) not in branch_rows:
            cause = "has no branch results: is its *_BranchResults_TP.csv missing or cut short?"
            raise _at_first_row(rows, f"case {case} at {time} {cause}")
    for (period, time, case), rows in sorted(branch_rows.items()):
        if (case, time) not in inputs:
            raise _at_first_row(rows, f"no GDX file has case {case} at {time}")
        (source, key), when = inputs[case, time], f"{day} period {period}"
        if not (seconds := source.seconds(case, period)):
            continue
        grid, terms = source.grid(key)
        results = _branch_results(rows, grid=grid, known=source.all_branches(key), when=when)
        reported = constraint_rows.get((period, time, case), NO_ROWS)
        binding = _binding(reported, terms=terms, when=when, gdx_name=source.name)
        yield Schedule(day, period, case, seconds, replace(grid, constraints=binding), *results)


def _by_case(rows: Rows, *, known: Collection[CaseKey]) -> dict[tuple[int, str, str], Rows]:
    """By period, time and case. A case number that a spreadsheet has rounded is that of the one case that fits."""
    groups = rows.groups("period", "time", "case")
    for period, time, given in [key for key in groups if (key[2], key[1]) not in known]:
        fits = [case for case, at in known if at == time and is_rounded_from(given, case)]
        if not fits:
            continue
        rounded = groups.pop((period, time, given))
        if len(fits) > 1:
            raise _at_first_row(rounded, f"a spreadsheet has rounded the CaseID to {given}, and several cases fit it")
        if twice := groups.get((period, time, fits[0])):
            raise _at_first_row(rounded, f"case {fits[0]} at {time} is duplicated: it is also in {twice['file'][0]}")
        groups[period, time, fits[0]] = rounded
    return groups


def _branch_results(rows: Rows, *, grid: Grid, known: Names, when: str) -> Floats:
    """`RESULT_COLUMNS` × the grid's branches."""
    rows.refuse_repeats("branch", when=when)
    positions = rows.positions("branch", grid.branches)
    closed = positions >= 0
    if not closed.all():
        others = rows.take(~closed)
        others.refuse(others.positions("branch", known) < 0, f"the grid of {when} has no branch {{}}", naming="branch")
        flowing = np.abs(others["flow_mw"]) > NO_FLOW_MW
        others.refuse(flowing, f"branch {{}} has a flow, but it is open in the grid of {when}", naming="branch")
    if closed.sum() < len(grid.branches):
        absent = np.delete(grid.branches, positions[closed])
        cause = f"{when} has no result for {_some(absent.tolist(), 'closed branch')}: is the file cut short?"
        raise BadInput([Problem(rows["file"][-1], cause, row=int(rows["row"][-1]))])
    results = np.empty((len(RESULT_COLUMNS), len(grid.branches)))
    results[:, positions[closed]] = [rows[column][closed] for column in RESULT_COLUMNS]
    return results


def _binding(rows: Rows, *, terms: Mapping[str, Constraint], when: str, gdx_name: str) -> list[Constraint]:
    rows.refuse_repeats("constraint", when=when)
    reported = set(rows["constraint"].tolist())
    if absent := [name for name, constraint in terms.items() if len(constraint.branches) and name not in reported]:
        cause = f"{when} has no result for {_some(absent, 'constraint')}"
        if not len(rows):
            raise refusal(gdx_name, f"{cause}: is its *_BrConstraintResults_TP.csv missing or cut short?")
        raise BadInput([Problem(rows["file"][-1], f"{cause}: is the file cut short?", row=int(rows["row"][-1]))])

    binding = rows.take(rows["shadow_price"] != 0)
    unknown = np.array([name not in terms for name in binding["constraint"]], dtype=bool)
    binding.refuse(unknown, f"the grid of {when} has no constraint {{}}", naming="constraint")
    binding.refuse(~np.isin(binding["sense"], (-1, 0, 1)), "the sense is {}, not -1, 0 or 1", naming="sense")
    figures = (binding[column].tolist() for column in ("constraint", "sense", "limit_mw", "shadow_price"))
    return [
        replace(terms[name], sense=int(sense), limit_mw=limit_mw, shadow_price=price)
        for name, sense, limit_mw, price in zip(*figures, strict=True)
    ]


def _some(names: Sequence[str], noun: str) -> str:
    return f"{noun} {names[0]}" + (f" and {len(names) - 1:,} more" if len(names) > 1 else "")


def _at_first_row(rows: Rows, cause: str) -> BadInput:
    return BadInput([Problem(rows["file"][0], cause, row=int(rows["row"][0]))])
