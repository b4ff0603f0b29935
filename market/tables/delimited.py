"""Text files whose cells are separated by commas, semicolons, tabs or bars."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from functools import partial
from itertools import islice

from market.tables import limits
from market.tables.encoding import SAMPLE_BYTES, to_utf8
from market.tables.sheet import Sheet
from market.tables.source import Source

SEPARATORS = "\t;,|"  # ties go to the earlier, because a comma may be a decimal comma
DECLARATION = re.compile(rb'"?sep=([\t -~])"?[,;\t ]*(?=[\r\n])', re.IGNORECASE)


def text_sheets(source: Source) -> list[Sheet]:
    """The file split at each separator that it may have, the likeliest first."""
    data = to_utf8(source).replace(b"\r\r\n", b"\r\n")
    if max(data.count(b"\n"), data.count(b"\r")) > limits.ROWS + 1:
        raise source.refusal(f"it has more than the limit of {limits.ROWS:,} rows: split it")
    if declared := DECLARATION.match(data):
        data, separators = data[declared.end() :], [declared[1].decode().replace('"', ",")]
    else:
        sample = data[:SAMPLE_BYTES].decode(errors="ignore")
        present = [separator for separator in SEPARATORS if separator in sample] or [","]
        separators = sorted(present, key=lambda separator: -_regularity(sample, separator))
    return [Sheet(partial(_rows, source, data, separator), separator=separator) for separator in separators]


def _regularity(sample: str, separator: str) -> int:
    """How many of the first rows split into the same number of cells."""
    rows = islice(csv.reader(io.StringIO(sample, newline=""), delimiter=separator), 2 * limits.TITLE_ROWS)
    return max(Counter(len(row) for row in rows if len(row) > 1).values(), default=0)


def _rows(source: Source, data: bytes, separator: str) -> Iterator[list[str]]:
    if b'" ' in data and separator != " ":
        # The strict parser, which is what catches an unclosed quote, allows no padding after a closing one.
        data = re.sub(rb'("[^"]*+(?:""[^"]*+)*+")(?: +(?=[%b\r\n]|\Z))?' % re.escape(separator).encode(), rb"\1", data)
    lines = io.TextIOWrapper(io.BytesIO(data), encoding="utf-8", newline="")
    number = 0
    try:
        for row in csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True):
            number += 1
            yield row
    except csv.Error as error:
        cause = "a quotation mark is not closed, or text follows the closing one"
        if "field limit" in str(error):
            cause = f"a cell is over {csv.field_size_limit():,} characters long, or a quotation mark is not closed"
        raise source.refusal(cause, row=number + 1) from None
