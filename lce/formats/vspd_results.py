"""vSPD's result files, as batches of typed rows.

A month of them is hundreds of megabytes, so a file as vSPD wrote it is streamed through Arrow. Any other goes through
`market.tables`, which reads what spreadsheets save and names the row of each fault.
"""

import re
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from pyarrow import csv

from lce.formats.files import InputFile, Kind, refusal
from lce.formats.labels import day_ordinal, is_in_day, period_number, time_label
from lce.formats.rows import from_array, to_array, to_batch
from market.tables import Column, Source, read_table
from market.tables.table import PLACEHOLDER_DATE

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
            plain = plain and all(label == time_label(label) for label in columns["time"].dictionary.to_pylist())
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
        columns["time"] = np.array(table.parsed("DateTime", time_label, placeholder=""), dtype=object)
        columns["period"] = np.array(table.parsed("Period", period_number, placeholder=1), dtype=np.int64)
        ordinals = {
            label: day_ordinal(label) if label else PLACEHOLDER_DATE.toordinal() for label in set(columns["time"])
        }
        columns["day"] = np.array([ordinals[label] for label in columns["time"]], dtype=np.int64)
        table.faults(~is_in_day(columns["day"], columns["period"]), "that day has no such period", column="Period")
    return to_batch(columns | {"row": table.rows})


def _parsed(column: pa.DictionaryArray, parse: Callable[[str], int]) -> NDArray[np.int64]:
    return np.array([parse(text) for text in column.dictionary.to_pylist()], dtype=np.int64)[to_array(column.indices)]


def check_last_row(file: InputFile) -> None:
    """A cut inside the last number leaves a valid row. vSPD gives every number the same places, and ends each line."""
    with file.path.open("rb") as content:
        content.seek(max(file.path.stat().st_size - 2000, 0))
        *above, last = content.read().split(b"\n")[1:] or [b""]
    places = {len(end[1]) if (end := re.search(rb"\.([0-9]+)\r?$", row)) else 0 for row in above}
    cut = re.search(rb",-?[0-9]*\.?([0-9]*)$", last)
    if cut and len(above) > 2 and len(places) == 1 and len(cut[1]) < min(places) > 1:
        raise refusal(file.name, "its last row stops in the middle of a number: is the file cut short?")
