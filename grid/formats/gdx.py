"""Read symbols of a vSPD version 5 input file (GAMS's GDX format) as integer arrays.

This goes through GAMS's low-level library rather than `gams.transfer`, which spends most of its time building
data frames. The library comes with the optional `gdx` extra.
"""

import struct
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from market.errors import BadInput, Problem, Refusal

# The keys of each symbol in version 5. Every one begins with the case, which earlier versions lack.
VERSION_5_KEYS = {
    "i_dateTimeBranchDefn": ("case", "time", "branch", "from_bus", "to_bus"),
    "i_dateTimeBranchParameter": ("case", "time", "branch", "parameter"),
    "i_dateTimeNodeBusAllocationFactor": ("case", "time", "node", "bus"),
    "i_dateTimeBranchConstraintFactors": ("case", "time", "constraint", "branch"),
    "i_dateTimeBranchConstraintRHS": ("case", "time", "constraint", "parameter"),
    "i_dateTimeTradePeriodMap": ("case", "time", "period"),
    "i_priceCaseFilesPublishedSecs": ("case", "period"),
}
DAMAGED = "the file is cut short or damaged, or is not a GDX file; fetch it again"
INDEX_MARK, INDEX_BYTES, CLOSING_MARK = struct.pack("<i", 19510624), 80, b"_DOMS_"


@dataclass(frozen=True)
class Symbol:
    """A symbol's records. GDX leaves zeros out. Each key is a position in the file's `labels`."""

    keys: dict[str, NDArray[np.int32]]
    values: NDArray[np.float64]  # all 1 for a set


@dataclass(frozen=True)
class Gdx:
    labels: NDArray[np.object_]
    symbols: dict[str, Symbol]

    def text(self, symbol: str, key: str) -> NDArray[np.object_]:
        """One key of every record, as text."""
        return self.labels[self.symbols[symbol].keys[key]]


def read_vspd_symbols(path: Path, symbols: Iterable[str], *, name: str = "", optional: Iterable[str] = ()) -> Gdx:
    """Read some of `VERSION_5_KEYS`, and the `optional` ones that it has. Messages call the file `name`."""
    name = name or path.name
    library, arrays, _ = _library(name)
    with _opened(path, name) as handle:
        _check_layout(handle, name)
        found = {}
        for symbol in [*symbols, *(symbol for symbol in optional if _shape(handle, symbol, name))]:
            columns = VERSION_5_KEYS[symbol]
            shape = _shape(handle, symbol, name)
            if shape is None or shape[0] != len(columns):
                raise _refuse(name, f"it has no symbol {symbol}({', '.join(columns)}), which vSPD version 5 files have")
            try:
                keys, values = arrays.gdxReadSymbolRaw(handle, symbol)
            except Exception as error:  # the library raises nothing narrower
                raise _refuse(name, DAMAGED) from error
            if len(keys) != shape[1] or library.gdxErrorCount(handle):
                raise _refuse(name, DAMAGED)
            keys = keys.reshape(-1, len(columns))
            found[symbol] = Symbol(dict(zip(columns, keys.T.copy(), strict=True)), _numbers(values, len(keys)))
        labels = np.array(arrays.gdxGetUelList(handle, "latin-1"), dtype=object)
    if any(
        len(key) and not 0 < key.min() <= key.max() < len(labels) for s in found.values() for key in s.keys.values()
    ):
        raise _refuse(name, DAMAGED)
    return Gdx(labels, found)


def _numbers(values: NDArray[Any], count: int) -> NDArray[np.float64]:
    return np.ones(count) if values.dtype == object else values.reshape(count) + 0.0  # + 0.0 clears GAMS's EPS, −0.0


def _check_layout(handle: Any, name: str) -> None:
    branches = _shape(handle, "i_dateTimeBranchDefn", name)
    if _shape(handle, "i_tradePeriodBranchDefn", name):
        older = "vSPD version 3 or earlier (it has i_tradePeriodBranchDefn)"
    elif branches and branches[0] == 4:
        older = "vSPD version 4 (its i_dateTimeBranchDefn has no case)"
    elif branches:
        return
    else:
        raise _refuse(name, "it is not a vSPD input file: it has no symbol i_dateTimeBranchDefn")
    raise _refuse(name, f"it has the layout of {older}; only version 5 is read")


def _shape(handle: Any, symbol: str, name: str) -> tuple[int, int] | None:
    """A symbol's number of keys and number of records, if the file has it."""
    library, _, _ = _library(name)
    present, number = library.gdxFindSymbol(handle, symbol)
    if not present:
        return None
    return library.gdxSymbolInfo(handle, number)[2], library.gdxSymbolInfoX(handle, number)[1]


@contextmanager
def _opened(path: Path, name: str) -> Iterator[Any]:
    library, _, directory = _library(name)
    if not _is_whole(path):
        raise _refuse(name, DAMAGED)
    handle = library.new_gdxHandle_tp()
    loaded, message = library.gdxCreateD(handle, directory, library.GMS_SSSIZE)
    if not loaded:
        raise Refusal(f"The GDX library could not be loaded: {message}")
    try:
        if not library.gdxOpenRead(handle, str(path))[0]:
            raise _refuse(name, DAMAGED)
        yield handle
    finally:
        library.gdxClose(handle)
        library.gdxFree(handle)


def _is_whole(path: Path) -> bool:
    """Whether the file is complete. GAMS's library trusts what it reads, and can crash or hang on a damaged file.

    After its header, a compressed file is a chain of blocks, each with zlib's checksum. Any file closes with one mark.
    """
    with path.open("rb") as file:
        header = file.read(1024)
        index_at = header.find(INDEX_MARK)
        if header[19:26] != b"GAMSGDX" or index_at < 0:
            return False
        if not any(header[30:34]):  # not compressed
            file.seek(-len(CLOSING_MARK), 2)
            return file.read() == CLOSING_MARK
        file.seek(index_at + INDEX_BYTES)
        tail = b""
        try:
            while block_header := file.read(3):
                deflated, length = struct.unpack(">BH", block_header)
                block = zlib.decompress(file.read(length)) if deflated else file.read(length)
                tail = (tail + block[-len(CLOSING_MARK) :])[-len(CLOSING_MARK) :]
        except (struct.error, zlib.error):
            return False
        return tail == CLOSING_MARK


def _library(name: str) -> tuple[Any, Any, str]:
    try:
        return _load_library()
    except ImportError as error:
        cause = "reading GDX files needs the optional gdx extra: pip install 'ftr-market[gdx]'"
        raise _refuse(name, cause) from error


@cache
def _load_library() -> tuple[Any, Any, str]:
    import gamspy_base
    from gams.core import gdx
    from gams.core.numpy import Gams2Numpy

    return gdx, Gams2Numpy(gamspy_base.directory), gamspy_base.directory


def _refuse(name: str, cause: str) -> BadInput:
    return BadInput([Problem(name, cause)])
