"""Cases and results as files (docs/clearing.md). Each reader takes a folder, a zip, or sources named as the files."""

from auctions.cases.case_format import case_files, read_case, read_layout
from auctions.cases.result_format import read_result, result_files

__all__ = ["case_files", "read_case", "read_layout", "read_result", "result_files"]
