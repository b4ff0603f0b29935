"""vSPD's result files, as batches of typed rows.

A month of them is hundreds of megabytes, so a file as vSPD wrote it is streamed through Arrow. Any other goes through
`market.tables`, which reads what spreadsheets save and names the row of each fault.
"""

import re
from collections.abc import Callable, Iterator
from datetime import date
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from pyarrow import csv

from lce.formats.files import InputFile, Kind, refusal
from lce.formats.rows import from_array, to_array, to_batch
from market.calendar import periods_in_day
from market.tables import Column, Source, read_table
from market.tables.dates import DateOrder, parse_date

BLOCK_BYTES = 8 * 1024**2
LARGEST = 1e9
CASE_KEYS = {"case": "CaseID", "time": "DateTime", "period": "Period"}
TEXTS = {
    Kind.BRANCH_RESULTS: CASE_KEYS | {"branch": "Branch"},
    Kind.CONSTRAINT_RESULTS: CASE_KEYS | {"constraint": "BranchConstraint"},
}
NUMBERS = {
    Kind.BRANCH_RESULTS: {
        "flow_mw": "Flow (MW) (From->To)",
        "loss_mw": "DynamicLoss (MW)",
        "from_price": "FromBusPrice ($/MWh)",
        "to_price": "ToBusPrice ($/MWh)",
        "shadow_price": "BranchPrice ($/MWh)",
    },
    Kind.CONSTRAINT_RESULTS: {
        "sense": "Sense (-1:<=, 0:=, 1:>=)",
        "limit_mw": "RHS (MW)",
        "shadow_price": "Price ($/MWh)",
    },
}


class Irregular(Exception):
    """The file is not just as vSPD writes it: drop the batches so far, and use `read_results`."""


def stream_results(file: InputFile) -> Iterator[pa.RecordBatch]:
    texts, numbers = TEXTS[file.kind], NUMBERS[file.kind]
    types = dict.fromkeys(texts.values(), pa.dictionary(pa.int32(), pa.string()))
    types |= dict.fromkeys(numbers.values(), pa.float64())
    with file.path.open("rb") as start:
        compression = "gzip" if start.read(2) == b"\x1f\x8b" else None
    next_row = 2
    try:
        reader = csv.open_csv(
            pa.input_stream(file.path, compression=compression),
            csv.ReadOptions(block_size=BLOCK_BYTES, use_threads=False),
            csv.ParseOptions(ignore_empty_lines=False),
            csv.ConvertOptions(column_types=types, include_columns=list(types), null_values=[]),
        )
        for batch in reader:
            columns = {name: batch[heading] for name, heading in (texts | numbers).items()}
            labels = [label for name in texts for label in columns[name].dictionary.to_pylist()]
            plain = all(label and label == label.strip() for label in labels)
            if not plain or not all((np.abs(to_array(columns[name])) <= LARGEST).all() for name in numbers):
                raise Irregular
            day, period = _parsed(columns["time"], day_ordinal), _parsed(columns["period"], period_number)
            if not is_in_day(day, period).all():
                raise Irregular
            added = {"day": day, "period": period, "row": np.arange(next_row, next_row + len(batch))}
            columns |= {name: from_array(values) for name, values in added.items()}
            yield pa.RecordBatch.from_arrays(list(columns.values()), names=list(columns))
            next_row += len(batch)
    except (pa.ArrowException, OSError, ValueError) as error:
        raise Irregular from error


def read_results(file: InputFile) -> pa.RecordBatch:
    texts, numbers = TEXTS[file.kind], NUMBERS[file.kind]
    source = Source(file.name, Source.from_path(file.path).data)
    if b"DateTime" in (header := source.data[:200]) and b"CaseID" not in header:
        raise refusal(
            file.name, "it has no CaseID, like the results of vSPD version 4 or earlier; only version 5 is read"
        )
    with read_table(source, columns=[Column(heading) for heading in (texts | numbers).values()]) as table:
        columns: dict[str, NDArray[Any]] = {
            name: np.array(table.text(heading), dtype=object) for name, heading in texts.items()
        }
        columns |= {name: table.floats(heading, minimum=-LARGEST, maximum=LARGEST) for name, heading in numbers.items()}
        columns["period"] = np.array(table.parsed("Period", period_number, placeholder=1), dtype=np.int64)
        columns["day"] = np.array(table.parsed("DateTime", day_ordinal, placeholder=730000), dtype=np.int64)
        table.faults(~is_in_day(columns["day"], columns["period"]), "that day has no such period", column="Period")
    return to_batch(columns | {"row": table.rows})


def _parsed(column: pa.DictionaryArray, parse: Callable[[str], int]) -> NDArray[np.int64]:
    return np.array([parse(text) for text in column.dictionary.to_pylist()], dtype=np.int64)[to_array(column.indices)]


def day_ordinal(label: str) -> int:
    """
    >>> date.fromordinal(day_ordinal("27-FEB-2025 23:30"))
    datetime.date(2025, 2, 27)
    """
    return parse_date(label.strip().partition(" ")[0], DateOrder([], day_first=True)).toordinal()


def period_number(label: str) -> int:
    """The period comes from its label: the clock repeats an hour when daylight saving ends.

    >>> period_number("TP50")
    50
    """
    if not (match := re.fullmatch(r"TP([0-9]{1,2})", label, re.IGNORECASE)):
        raise ValueError(f"'{label[:40]}' is not a trading period, such as TP7")
    return int(match[1])


def is_in_day(day: NDArray[np.int64], period: NDArray[np.int64]) -> NDArray[np.bool_]:
    ordinals, which = np.unique(day, return_inverse=True)
    lengths = np.array([periods_in_day(date.fromordinal(ordinal)) for ordinal in ordinals.tolist()], dtype=np.int64)
    return (period >= 1) & (period <= lengths[which])
