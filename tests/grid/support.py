"""Small price files and grids, for the tests of any app."""

from datetime import date

import numpy as np

from grid.network import Branch, GroupLimit, Network
from grid.prices import PRICE_SCALE, Prices, Series, Timeline
from market.calendar import periods_in_day
from market.tables import Source

DAY = date(2026, 1, 30)


def price_file(price="50.00", *, day=DAY, nodes=("BEN2201",), periods=None, name="prices.csv"):
    """One price at every node in every period of a day, or in `periods`."""
    periods = periods or range(1, periods_in_day(day) + 1)
    rows = "".join(f"{day},{period},{node},{price}\n" for period in periods for node in nodes)
    return Source(name, f"TradingDate,TradingPeriod,PointOfConnection,DollarsPerMegawattHour\n{rows}".encode())


def generation_file(mw, *, day=DAY, periods=range(1, 49)):
    """`mw` gives each node's generation."""
    rows = "".join(f"{node},{day},{period},{mw[node]}\n" for period in periods for node in mw)
    return Source("generation.csv", f"node,trading_date,trading_period,mw\n{rows}".encode())


def flat_prices(dollars, *, start_date, end_date, final=True):
    """`dollars` gives each node's price in $/MWh."""
    timeline = Timeline.between(start_date, end_date)
    flat = {node: np.full(len(timeline), round(price * PRICE_SCALE)) for node, price in dollars.items()}
    return Prices.of(Series.over(timeline, flat), final=final)


def triangle():
    return Network(
        (
            Branch("A-B", "A", "B", 0.1, 100, 80, 110, 88),
            Branch.rated("B-C", "B", "C", reactance=-1 / 3),
            Branch.rated("C-A", "C", "A", reactance=0.3, limit_mw=50),
        ),
        hubs={"NORTH": {"A": 3, "B": 1}, "SOUTH": {"C": 1}},
        contingencies={"Tower": ("A-B", "C-A")},
        group_limits=(GroupLimit("Export", {"A-B": 1, "C-A": -0.5}, 120),),
    )
