"""Invented auctions of any size, on a grid laid out like streets."""

import random
from itertools import product

from auctions.clearing.case import Bid, Block, Case, Holding, Side
from grid.network import Branch, Network
from market.products import HedgeType


def street_grid(chance: random.Random, *, width: int, length: int) -> Network:
    """Every street along the grid is whole, and is strong if it is a fifth one. Half of the cross links exist."""
    branches = []
    for across, along in product(range(width), range(length)):
        links = [(across, along + 1, across % 5 == 0)] if along + 1 < length else []
        if across + 1 < width and (along == 0 or chance.random() < 0.5):
            links.append((across + 1, along, False))
        for *end, strong in links:
            limit_mw = chance.randrange(80, 300) * (5 if strong else 1)
            branches.append(
                Branch.rated(
                    f"L{len(branches)}",
                    f"{across}/{along}",
                    "{}/{}".format(*end),
                    reactance=round(chance.uniform(8, 16) / limit_mw, 5),
                    limit_mw=limit_mw,
                    emergency_mw=1.2 * limit_mw,
                )
            )
    return Network(tuple(branches))


def invented_case(*, width: int, length: int, points: int, bids: int, months: int = 1, option_share: float) -> Case:
    """One month is one block. Several have a peak and an off-peak block each, and make quarters."""
    chance = random.Random(0)
    network = street_grid(chance, width=width, length=length)
    worth = {
        bus: 20 * int(bus.split("/")[1]) / length + chance.gauss(0, 1) for bus in chance.sample(network.buses, points)
    }
    shapes = {"peak": 330, "off-peak": 390} if months > 1 else {"all": 720}
    blocks = {
        f"M{month}": [Block(f"M{month} {shape}", hours, 0.8) for shape, hours in shapes.items()]
        for month in range(months)
    }
    terms = {month: tuple(block.name for block in own) for month, own in blocks.items()}
    for month in range(months if months > 1 else 0):
        terms[f"Q{month // 3}"] = terms.get(f"Q{month // 3}", ()) + terms[f"M{month}"]
    names, term_names = list(worth), list(terms)

    def bid(number: int) -> Bid:
        source, sink = chance.sample(names, 2)
        kind, price = HedgeType.OBLIGATION, worth[sink] - worth[source] + chance.gauss(0, 2)
        if chance.random() < option_share:
            kind, price = HedgeType.OPTION, max(price, 0) + chance.random()
        term, lots = chance.choice(term_names), chance.randint(1, 200)
        return Bid(str(number), f"Trader {number % 25}", Side.BUY, kind, source, sink, term, lots, round(price, 2))

    earlier = [bid(bids + number) for number in range(100)]
    return Case(
        network,
        blocks=tuple(block for own in blocks.values() for block in own),
        bids=(*map(bid, range(bids)), *(won._replace(side=Side.SELL) for won in earlier[:30])),
        holdings=tuple(Holding(won.participant, *won[3:-1]) for won in earlier),
        terms=terms,
    )
