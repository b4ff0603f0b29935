"""The two auctions of ISO New England's "Financial Transmission Rights Auction Example" (January 2002).

The reactances are those of the PJM five-bus system. One hour in a block makes $/MWh equal the example's $/MW.
"""

from auctions.clearing.case import Block, Case
from grid.network import Network
from tests.auctions.clearing.samples import bid, holding, line

LINES = {
    "E-D": (0.0297, 240, 440),
    "E-A": (0.0064, 400, 600),
    "D-C": (0.0297, 240, 440),
    "C-B": (0.0108, 350, 550),
    "B-A": (0.0281, 250, 450),
    "A-D": (0.0304, 150, 350),
}
GRID = Network(tuple(line(name, mw, reactance=x, emergency_mw=most) for name, (x, mw, most) in LINES.items()))

ANNUAL = Case(
    GRID,
    blocks=(Block("all", 1, 0.5),),
    bids=(
        bid(1, "E>B", 400, 600),
        bid(2, "E>C", 200, 700),
        bid(3, "E>B", 10, 40),
        bid(4, "E>C", 10, 40),
        bid(5, "A>D", 70, 1000),
        bid(6, "A>D", 40, 50),
        bid(7, "A>D", 10, 40),
        bid(8, "C>D", 220, 500),
        bid(9, "C>C", 150, 150),
        bid(10, "D>D", 130, 125),
    ),
)
MONTHLY = Case(
    GRID,
    blocks=(Block("all", 1, 1),),
    bids=(
        bid(1, "E>B", 180, 20),
        bid(2, "E>C", 200, 30),
        bid(3, "E>B", 10, 25),
        bid(4, "E>C", 10, 10),
        bid(5, "A>D", 45, 100),
        bid(6, "A>D", 10, 40),
        bid(7, "A>D", 40, 35),
        bid(8, "C>D", 10, 15, side="sell"),
        bid(9, "C>D", 20, 20, side="sell"),
    ),
    holdings=(holding("E>B", 220), holding("A>D", 25), holding("C>D", 220), holding("C>C", 150), holding("D>D", 130)),
)
