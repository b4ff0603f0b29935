"""Half-hourly nodal prices and hub prices, exactly. docs/prices.md lists the layouts that are read.

>>> from datetime import date
>>> from market.tables import Source
>>> rows = "".join(f"2018-09-30,{period},BEN2201,76.81\\n" for period in range(1, 47))
>>> prices = read_prices([Source("prices.csv", f"Trading_date,Trading_period,Node,Price\\n{rows}".encode())])
>>> series = prices.series(["BEN2201"], start_date=date(2018, 9, 30), end_date=date(2018, 10, 1))
>>> len(series), to_price(series["BEN2201"][0])
(46, Decimal('76.81'))
"""

from grid.prices.gaps import Gap, GapKind, IncompletePrices
from grid.prices.generation import Generation, read_generation
from grid.prices.hubs import Hub, hub_series, partial_hub_series, read_hubs, resolve_hub
from grid.prices.nodal import Prices
from grid.prices.reader import read_prices
from grid.prices.series import PRICE_PLACES, PRICE_SCALE, PartialSeries, Series, Timeline, to_price

__all__ = [
    "PRICE_PLACES",
    "PRICE_SCALE",
    "Gap",
    "GapKind",
    "Generation",
    "Hub",
    "IncompletePrices",
    "PartialSeries",
    "Prices",
    "Series",
    "Timeline",
    "hub_series",
    "partial_hub_series",
    "read_generation",
    "read_hubs",
    "read_prices",
    "resolve_hub",
    "to_price",
]
