"""How much input is accepted. A year of prices for every node is 4.3 million rows and 120 MB."""

MEGABYTE = 1024 * 1024

FILE_BYTES = 256 * MEGABYTE
UNPACKED_BYTES = 512 * MEGABYTE
ZIP_MEMBERS = 2_000
ROWS = 10_000_000
COLUMNS = 2_000
CELLS = 100_000_000
WORKBOOK_CELLS = 20_000_000  # a workbook is held whole, empty cells included
TITLE_ROWS = 100  # rows with text in them, above the header
PROBLEMS = 100_000  # faults listed one by one; the rest are counted
