"""The columns of New Zealand's published FTR register, read and written without Django.

>>> from market.tables import Source, csv_bytes
>>> text = b"FTR_ID,StartDate,EndDate,Source,Sink,HedgeType,MW,AcquisitionCost\\n"
>>> [row] = read_register(Source("register.csv", text + b"7,01/09/2018,30/09/2018,BEN,OTA,OPT,2.5,900.1\\n"))
>>> str(row.product), row.lots, row.cost_cents
('24HR-OPT-BEN->OTA Sep 2018', 25, 90010)
>>> csv_bytes(HEADER, [register_cells(row)]).splitlines()[1]
b'7,,,AWARDED,01/09/2018,30/09/2018,BEN,OTA,OPT,,2.5,,900.10,,,,,24HR'
"""

from register.formats.reader import read_register
from register.formats.row import RegisterRow, Status
from register.formats.writer import HEADER, register_cells

__all__ = ["HEADER", "RegisterRow", "Status", "read_register", "register_cells"]
