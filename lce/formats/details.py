"""The figures behind each amount: a row for every HVDC link, and for every line and constraint that pays or binds."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from pyarrow import parquet

from lce.calculation.amounts import CaseAmounts
from lce.calculation.losses import NO_END_MW
from lce.calculation.schedule import Schedule

CASE_FIELDS = [("trading_period", pa.int16()), ("case", pa.string()), ("seconds", pa.float64())]
BRANCH_FIGURES = (
    "flow_mw loss_mw sending_price receiving_price shadow_price capacity_mw loading_mw assigned_mw marginal_factor "
    "hvdc_amount line_amount loss_amount"
)
CONSTRAINT_FIGURES = "limit_mw other_terms_mw loading_mw assigned_mw shadow_price"
BRANCH_SCHEMA = pa.schema(
    [
        *CASE_FIELDS,
        *[(name, pa.string()) for name in ("branch", "kind", "pattern")],
        *[(name, pa.float64()) for name in BRANCH_FIGURES.split()],
        *[(name, pa.list_(pa.float64())) for name in ("block_ends_mw", "block_factors")],
    ]
)
TERM = pa.struct(
    [
        ("branch", pa.string()),
        ("is_hvdc", pa.bool_()),
        *[(name, pa.float64()) for name in ("flow_weight", "loss_weight", "flow_mw", "loss_mw")],
    ]
)
CONSTRAINT_SCHEMA = pa.schema(
    [
        *CASE_FIELDS,
        *[(name, pa.string()) for name in ("constraint", "pattern")],
        *[(name, pa.float64()) for name in [*CONSTRAINT_FIGURES.split(), "amount"]],
        ("terms", pa.list_(TERM)),
    ]
)
PLACES = 9
NEGLIGIBLE_PER_HOUR = 1e-7  # the rounding error of a shift factor that is really 0


class Details:
    """Gathers one day's figures. Amounts are dollars for the case's seconds."""

    def __init__(self, pattern_names: Sequence[str]) -> None:
        self._patterns = np.array(pattern_names, dtype=object)
        self._branches: list[dict[str, NDArray[Any]]] = []
        self._constraints: list[dict[str, Any]] = []

    def add(self, schedule: Schedule, amounts: CaseAmounts) -> None:
        case = {"trading_period": schedule.trading_period, "case": schedule.case, "seconds": schedule.seconds}
        hours, hvdc = schedule.seconds / 3600, schedule.grid.is_hvdc
        shown = np.flatnonzero(
            hvdc | (schedule.shadow_price != 0) | (np.abs(amounts.loss_per_hour) > NEGLIGIBLE_PER_HOUR)
        )
        figures = {
            "flow_mw": schedule.flow_mw,
            "loss_mw": schedule.loss_mw,
            "sending_price": np.where(schedule.flow_mw >= 0, schedule.from_price, schedule.to_price),
            "receiving_price": amounts.receiving_price,
            "shadow_price": np.abs(schedule.shadow_price),
            "capacity_mw": amounts.capacity_mw,
            "loading_mw": amounts.loading_mw,
            "assigned_mw": amounts.assigned_mw,
            "marginal_factor": amounts.marginal_factor,
            "hvdc_amount": np.where(hvdc, amounts.rental_per_hour * hours, 0),
            "line_amount": amounts.line_per_hour * hours,
            "loss_amount": amounts.loss_per_hour * hours,
        }
        blocks = schedule.grid.losses.along(schedule.flow_mw[shown], shown)
        real = blocks.start_mw < NO_END_MW
        columns: dict[str, Any] = {name: values[shown] for name, values in figures.items()}
        columns |= {name: np.full(len(shown), value) for name, value in case.items()}
        columns |= {
            "branch": schedule.grid.branches[shown],
            "kind": np.where(hvdc[shown], "hvdc", "ac"),
            "pattern": np.where(hvdc[shown], "", self._patterns[amounts.pattern[shown]]),
            "block_counts": real.sum(axis=1),
            "block_ends_mw": blocks.end_mw[real],
            "block_factors": blocks.factor[real],
        }
        self._branches.append(columns)
        self._constraints += [
            case
            | {
                "constraint": binding.name,
                "pattern": self._patterns[binding.pattern],
                "amount": round(binding.per_hour * hours, PLACES),
                "terms": list(map(vars, binding.terms)),
            }
            | {name: round(getattr(binding, name), PLACES) for name in CONSTRAINT_FIGURES.split()}
            for binding in amounts.constraints
        ]

    def branches(self) -> bytes:
        if not self._branches:
            return _parquet(BRANCH_SCHEMA.empty_table())
        columns = {name: np.concatenate([case[name] for case in self._branches]) for name in self._branches[0]}
        columns |= {name: columns[name].round(PLACES) for name in BRANCH_FIGURES.split()}
        offsets = np.append(0, columns.pop("block_counts").cumsum()).astype(np.int32)
        lists = {name: pa.ListArray.from_arrays(offsets, columns[name]) for name in ("block_ends_mw", "block_factors")}
        return _parquet(pa.Table.from_pydict(columns | lists, schema=BRANCH_SCHEMA))

    def constraints(self) -> bytes:
        return _parquet(pa.Table.from_pylist(self._constraints, schema=CONSTRAINT_SCHEMA))


def read_details(content: bytes, *, trading_period: int | None = None) -> list[dict[str, Any]]:
    table = parquet.ParquetFile(pa.BufferReader(content)).read(use_threads=False)
    if trading_period is not None:
        table = table.filter(pa.array(table["trading_period"].to_numpy() == trading_period))
    return table.to_pylist()


def detail_rows(kind: str, days: Iterable[tuple[date, bytes]]) -> tuple[list[str], Iterator[list[Any]]]:
    """A header and rows for a CSV of `branches` or `constraints`, holding one day at a time."""
    schema = BRANCH_SCHEMA if kind == "branches" else CONSTRAINT_SCHEMA
    columns = [field.name for field in schema if not pa.types.is_list(field.type)]
    rows = ([day, *map(row.get, columns)] for day, content in days for row in read_details(content))
    return ["trading_date", *columns], rows


def _parquet(table: pa.Table) -> bytes:
    content = pa.BufferOutputStream()
    parquet.write_table(table, content, compression="zstd")
    return content.getvalue().to_pybytes()
