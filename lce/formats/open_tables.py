"""The tables of the open CSV form (docs/lce-files.md), as typed rows.

A schedule's rows each name their trading period. The same tables without periods or results describe a normal grid.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from grid.formats.vspd_input import AT_LEAST, AT_MOST, EQUAL
from lce.calculation.losses import FORWARD, REVERSE, STANDARD_CURVES
from lce.calculation.schedule import SECONDS_IN_PERIOD
from lce.formats.files import InputFile, Kind
from lce.formats.labels import is_in_day
from lce.formats.rows import to_batch
from lce.formats.vspd_results import LARGEST
from market.tables import Column, Source, Table, read_table

Columns = dict[str, NDArray[Any]]

BOTH = -1
DIRECTIONS = {"both": BOTH, "forward": FORWARD, "reverse": REVERSE}
SENSES = {
    "<=": AT_MOST,
    "=": EQUAL,
    ">=": AT_LEAST,
    "≤": AT_MOST,
    "≥": AT_LEAST,
    "-1": AT_MOST,
    "0": EQUAL,
    "1": AT_LEAST,
}
SENSE_WORDS = {"at_most": AT_MOST, "equal": EQUAL, "at_least": AT_LEAST}

# A name in brackets is optional.
PERIOD_COLUMNS = "trading_date trading_period [case]"
GRID_COLUMNS = {
    Kind.BRANCHES: "branch from_bus to_bus [kind] reactance limit_mw [reverse_limit_mw] [resistance] [loss_tranches]",
    Kind.NODES: "node bus [share]",
    Kind.LOSS_BLOCKS: "branch [direction] mw loss_factor",
    Kind.CONSTRAINTS: "constraint sense limit_mw",
    Kind.CONSTRAINT_TERMS: "constraint branch [flow_weight] [loss_weight]",
    Kind.CASES: "seconds",
}
RESULT_COLUMNS = {
    Kind.BRANCHES: "flow_mw [loss_mw] from_price to_price shadow_price",
    Kind.CONSTRAINTS: "[other_terms_mw] shadow_price",
}


def read_open_table(file: InputFile, *, scheduled: bool) -> pa.RecordBatch:
    names = GRID_COLUMNS[file.kind]
    if scheduled:
        names = f"{PERIOD_COLUMNS} {names} {RESULT_COLUMNS.get(file.kind, '')}"
    wanted = [Column(name.strip("[]"), required=not name.startswith("[")) for name in names.split()]
    with read_table(Source(file.name, Source.from_path(file.path).data), columns=wanted) as table:
        columns = _READERS[file.kind](table) | {"row": table.rows}
        if scheduled:
            columns |= _periods(table) | _results(table, file.kind)
    return to_batch(columns)


def _periods(table: Table) -> Columns:
    dates, codes = table.date_categories("trading_date")
    day = np.array([day.toordinal() for day in dates], dtype=np.int64)[codes]
    period = table.integers("trading_period")
    table.faults(table.sound & ~is_in_day(day, period), "that day has no such period", column="trading_period")
    return {"day": day, "period": period, "case": np.array(table.text("case", blank="", max_length=100), dtype=object)}


def _results(table: Table, kind: Kind) -> Columns:
    if kind == Kind.CONSTRAINTS:
        return _numbers(table, "other_terms_mw", blank=0.0) | _numbers(table, "shadow_price", blank=0.0)
    if kind != Kind.BRANCHES:
        return {}
    columns = _numbers(table, "flow_mw", "from_price", "to_price") | _numbers(table, "shadow_price", blank=0.0)
    backwards = _is_hvdc(table) & (columns["flow_mw"] < 0)
    table.faults(backwards, "an HVDC link flows one way: give the other way as a link of its own", column="flow_mw")
    return columns | _numbers(table, "loss_mw", blank=np.nan)


def _branches(table: Table) -> Columns:
    columns = _names(table, "branch", "from_bus", "to_bus") | _numbers(table, "reactance", blank=0.0)
    hvdc, resistance = _is_hvdc(table), table.floats("resistance", blank=0.0, minimum=0, maximum=LARGEST)
    no_reactance = ~hvdc & (np.abs(columns["reactance"]) < 1e-12)
    table.faults(no_reactance, "an AC line needs a reactance other than 0", column="reactance")
    table.faults(table.sound & (columns["from_bus"] == columns["to_bus"]), "both ends are one bus", column="to_bus")
    limit_mw = table.floats("limit_mw", minimum=0, maximum=LARGEST)
    reverse_mw = table.floats("reverse_limit_mw", blank=np.nan, minimum=0, maximum=LARGEST)
    tranches = table.integers("loss_tranches", blank=max(STANDARD_CURVES))
    table.faults(~np.isin(tranches, list(STANDARD_CURVES)), "it must be 0, 1, 3 or 6", column="loss_tranches")
    return columns | {
        "hvdc": hvdc.astype(np.int8),
        "limit_mw": limit_mw,
        "reverse_limit_mw": np.where(hvdc, 0, np.where(np.isnan(reverse_mw), limit_mw, reverse_mw)),
        "resistance": resistance,
        "loss_tranches": tranches,
    }


def _nodes(table: Table) -> Columns:
    share = table.floats("share", blank=1.0, minimum=0, maximum=LARGEST)
    table.faults(table.sound & (share == 0), "it must be above 0: leave the row out instead", column="share")
    return _names(table, "node", "bus") | {"share": share}


def _loss_blocks(table: Table) -> Columns:
    return _names(table, "branch") | {
        "direction": np.array(table.choices("direction", DIRECTIONS, blank=BOTH), dtype=np.int64),
        "mw": table.floats("mw", minimum=0, maximum=1_000_000),
        "loss_factor": table.floats("loss_factor", minimum=0, maximum=1),
    }


def _constraints(table: Table) -> Columns:
    sense = np.array(table.parsed("sense", _sense, placeholder=AT_MOST), dtype=np.int64)
    return _names(table, "constraint") | _numbers(table, "limit_mw") | {"sense": sense}


def _sense(text: str) -> int:
    sense = (SENSES | SENSE_WORDS).get(text.lower().replace(" ", "_").removesuffix(".0"))
    if sense is None:
        raise ValueError(f"'{text[:40]}' is not one of: at_most, at_least, equal, <=, >=, =")
    return sense


def _constraint_terms(table: Table) -> Columns:
    no_weight = table.is_blank("flow_weight") & table.is_blank("loss_weight")
    table.faults(no_weight, "a term needs a flow_weight or a loss_weight", column="flow_weight")
    return _names(table, "constraint", "branch") | _numbers(table, "flow_weight", "loss_weight", blank=0.0)


def _cases(table: Table) -> Columns:
    return {"seconds": table.floats("seconds", minimum=0, maximum=SECONDS_IN_PERIOD)}


def _is_hvdc(table: Table) -> NDArray[np.bool_]:
    return np.array(table.choices("kind", {"ac": False, "hvdc": True}, blank=False), dtype=bool)


def _names(table: Table, *columns: str) -> Columns:
    return {column: np.array(table.text(column, max_length=100), dtype=object) for column in columns}


def _numbers(table: Table, *columns: str, **blank: float) -> Columns:
    return {column: table.floats(column, minimum=-LARGEST, maximum=LARGEST, **blank) for column in columns}


_READERS: dict[Kind, Callable[[Table], Columns]] = {
    Kind.BRANCHES: _branches,
    Kind.NODES: _nodes,
    Kind.LOSS_BLOCKS: _loss_blocks,
    Kind.CONSTRAINTS: _constraints,
    Kind.CONSTRAINT_TERMS: _constraint_terms,
    Kind.CASES: _cases,
}
