"""Typed rows that remember the file and row they came from, so a late check can still point at them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from grid.formats.vspd_input import key_runs
from lce.calculation.losses import Flags, Ints, Names
from market.errors import BadInput, Problem


@dataclass(frozen=True)
class Rows:
    columns: Mapping[str, NDArray[Any]]  # `file` and `row` are always among them

    @classmethod
    def from_batches(cls, batches: Sequence[tuple[str, pa.RecordBatch]]) -> "Rows":
        """From batches, each with its file's name."""
        if not batches:
            return NO_ROWS
        parts = [
            {"file": np.array([file], dtype=object).repeat(len(batch))}
            | {name: to_array(batch[name]) for name in batch.schema.names}
            for file, batch in batches
        ]
        return cls({name: np.concatenate([part[name] for part in parts]) for name in parts[0]})

    def __len__(self) -> int:
        return len(self.columns["row"])

    def __getitem__(self, column: str) -> NDArray[Any]:
        return self.columns[column] if len(self) else np.empty(0)

    def take(self, indexes: Ints | Flags) -> "Rows":
        return Rows({name: values[indexes] for name, values in self.columns.items()})

    def groups(self, *columns: str) -> dict[tuple[Any, ...], "Rows"]:
        """The rows of each key, in order of first use."""
        runs: dict[tuple[Any, ...], list[Ints]] = {}
        for key, run in key_runs([self[column] for column in columns]):
            runs.setdefault(key, []).append(np.arange(run.start, run.stop))
        return {key: self.take(np.concatenate(indexes)) for key, indexes in runs.items()}

    def positions(self, column: str, names: Names) -> Ints:
        """Where each row's value is in `names`, or −1."""
        position_of = dict(zip(names.tolist(), range(len(names)), strict=True))
        return np.array([position_of.get(name, -1) for name in self[column].tolist()], dtype=np.intp)

    def refuse(self, where: Flags, cause: str, *, naming: str) -> None:
        """Raise for the rows at which `where` is true. `{}` in the cause stands for a row's value in `naming`."""
        if where.any():
            bad = self.take(where)
            faults = zip(bad["file"], bad[naming], bad["row"].tolist(), strict=True)
            raise BadInput(Problem(file, cause.replace("{}", str(value), 1), row=row) for file, value, row in faults)

    def refuse_repeats(self, column: str, *, when: str) -> None:
        values = self[column].tolist()
        if len(set(values)) < len(values):
            seen: dict[str, int] = {}
            index = next(index for index, value in enumerate(values) if seen.setdefault(value, index) != index)
            first = seen[values[index]]
            where = f"{self['file'][first]}, row {self['row'][first]}"
            cause = f"{when} is duplicated: {column} {values[index]} is also in {where}"
            raise BadInput([Problem(self["file"][index], cause, row=int(self["row"][index]))])


NO_ROWS = Rows({"file": np.empty(0, dtype=object), "row": np.empty(0, dtype=np.int64)})


def to_array(column: pa.Array) -> NDArray[Any]:
    """A column with no nulls. Arrow's own `to_numpy` imports pandas, which takes longer than calculating a day."""
    if pa.types.is_dictionary(column.type):
        return np.array(column.dictionary.to_pylist(), dtype=object)[to_array(column.indices)]
    return np.from_dlpack(column)


def from_array(values: NDArray[Any]) -> pa.Array:
    """Numbers or text, for the same reason without `pa.array`."""
    if values.dtype != object:
        buffer = pa.py_buffer(np.ascontiguousarray(values))
        return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), [None, buffer])
    code_of: dict[str, int] = {}
    codes = np.array([code_of.setdefault(text, len(code_of)) for text in values.tolist()], dtype=np.int32)
    encoded = [text.encode() for text in code_of]
    offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int32)
    texts = pa.StringArray.from_buffers(len(encoded), pa.py_buffer(offsets), pa.py_buffer(b"".join(encoded)))
    return pa.DictionaryArray.from_arrays(from_array(codes), texts)


def to_batch(columns: Mapping[str, NDArray[Any]]) -> pa.RecordBatch:
    return pa.RecordBatch.from_arrays([from_array(values) for values in columns.values()], names=list(columns))
