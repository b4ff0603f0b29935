"""The one reader and writer of users' tables. docs/files.md says what it accepts.

>>> source = Source("bids.csv", b"Bids for March\\n\\nBid;MW;Price\\nA1;2,5;$1.200,00\\n")
>>> with read_table(source, columns=["bid", "mw", Column("price", aliases=("$/MWh",))]) as table:
...     bids, lots, cents = table.text("bid"), table.scaled("mw", places=1), table.scaled("price", places=2)
>>> bids, lots.tolist(), cents.tolist(), table.rows.tolist()
(['A1'], [25], [120000], [4])
"""

from market.tables.archive import is_zip, unpack, zip_bytes, zip_members
from market.tables.folder import result_folder, write_folder
from market.tables.header import Column, name_key
from market.tables.reader import has_columns, read_table, top_rows
from market.tables.source import Source
from market.tables.table import Table
from market.tables.writer import csv_bytes, csv_chunks, json_bytes, xlsx_bytes

__all__ = [
    "Column",
    "Source",
    "Table",
    "csv_bytes",
    "csv_chunks",
    "has_columns",
    "is_zip",
    "json_bytes",
    "name_key",
    "read_table",
    "result_folder",
    "top_rows",
    "unpack",
    "write_folder",
    "xlsx_bytes",
    "zip_bytes",
    "zip_members",
]
