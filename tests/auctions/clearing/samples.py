"""Small cases: by hand, and at random."""

import random

from auctions.clearing.case import Bid, Block, Case, Holding, Side
from grid.network import Branch, GroupLimit, Network
from market.products import HedgeType
from tests.auctions.clearing.naive import islands, shift_factors

HOUR = (Block("all", 1, 1),)


def line(name, limit_mw=None, *, reactance=0.1, **limits):
    """A branch named for its ends, such as A-B or A-B-2."""
    return Branch.rated(name, *name.split("-")[:2], reactance=reactance, limit_mw=limit_mw, **limits)


def bid(number, path, mw, price, *, side="buy", kind="obligation", term="all", who="Trader"):
    return Bid(str(number), who, Side(side), HedgeType(kind), *path.split(">"), term, round(mw * 10), price)


def holding(path, mw, *, kind="obligation", term="all", who="Trader"):
    return Holding(who, HedgeType(kind), *path.split(">"), term, round(mw * 10))


def one_line(*bids, limit_mw=100, blocks=HOUR, **rest):
    return Case(Network((line("A-B", limit_mw),)), blocks, bids, **rest)


def random_network(rng, *, bus_count):
    """Spurs, parallel and unlimited lines, a series capacitor, a weighted hub, a group limit and a second island."""
    buses = [f"N{number}" for number in range(bus_count)]
    ends = [(bus, rng.choice(buses[:at])) for at, bus in enumerate(buses) if at]
    ends += [rng.sample(buses, 2) for _ in range(rng.randint(0, bus_count))]
    ends += [(buses[0], "Star"), ("Star", buses[1]), ("X", "Y"), ("X", "Y")]

    def limit(chance):
        return rng.choice([20, 20, 30, 50, rng.randint(0, 80)]) if rng.random() < chance else None

    branches = tuple(
        Branch.rated(
            f"L{at}",
            *pair,
            reactance=-0.01 if pair[0] == "Star" else rng.choice([0.1, 0.1, 0.2, rng.uniform(0.05, 0.4)]),
            limit_mw=limit(0.85),
            reverse_limit_mw=limit(0.3),
            emergency_mw=limit(0.4),
            reverse_emergency_mw=limit(0.2),
        )
        for at, pair in enumerate(ends)
    )
    names = [branch.name for branch in branches]
    several = {f"C{at}": tuple(rng.sample(names, rng.randint(1, 3))) for at in range(6)}
    return Network(
        branches,
        hubs={"HUB": {bus: rng.randint(1, 3) for bus in rng.sample(buses, 2)}},
        contingencies=rng.choice([None, several, several, {}]),
        group_limits=(GroupLimit("G", {name: rng.choice([1, -1, 0.5]) for name in rng.sample(names, 2)}, 25),),
    )


def random_case(seed, *, most_bids=25):
    """Round figures are common, so that ties and prices that are not unique are too."""
    rng = random.Random(seed)
    bus_count = rng.randint(3, 7)
    network = random_network(rng, bus_count=bus_count)
    blocks = tuple(Block(f"B{at}", rng.choice([1, 300, 420]), rng.choice([0.5, 1])) for at in range(rng.randint(1, 3)))
    terms = {"Strip": tuple(block.name for block in blocks[:2])}
    out = rng.choice(network.branches)
    in_service = [branch for branch in network.branches if branch is not out]
    outages = {"B0": (out.name,)} if out.to_bus in islands(network.buses, in_service)[out.from_bus] else {}
    points = ["HUB", *rng.sample([f"N{number}" for number in range(bus_count)], 3)]

    def right():
        path = rng.sample(["X", "Y"] if rng.random() < 0.1 else points, 2)
        term = rng.choice([*terms, *(block.name for block in blocks)])
        return rng.choice(list(HedgeType)), *path, term, rng.choice([100, 100, 200, rng.randint(1, 400)])

    def price():
        return rng.choice([5, 10, round(rng.uniform(-8, 20), 2)])

    holdings = tuple(Holding(f"P{rng.randint(1, 3)}", *right()) for _ in range(rng.randint(0, 4)))
    bids = [(f"P{rng.randint(1, 3)}", Side.BUY, *right(), price()) for _ in range(rng.randint(1, most_bids))]
    bids += [(*other[:-2], rng.randint(1, 200), other[-1]) for other in rng.sample(bids, len(bids) // 4)]
    bids += [(h.participant, Side.SELL, *h[1:-1], rng.randint(1, h.lots), price()) for h in holdings[::2]]
    numbered = tuple(Bid(str(number), *row) for number, row in enumerate(bids, start=1))
    return Case(network, blocks, numbered, holdings, terms, outages)


def exactly_full_case(seed):
    """Several lines are rated at just what the dearer bids need, so many sets of prices prove the same awards."""
    rng = random.Random(seed)
    network = random_network(rng, bus_count=rng.randint(4, 7))
    points = [bus for bus in network.buses if bus.startswith("N")]
    paths = [rng.sample(points, 2) for _ in range(10)]
    bids = [
        bid(at, ">".join(path), rng.randint(1, 40), rng.uniform(1, 3) ** (3 if at < 5 else 1))
        for at, path in enumerate(paths)
    ]
    factors = shift_factors(network, network.branches, points)
    branches = []
    for branch in network.branches:
        at = dict(zip(points, factors[branch.name], strict=True))
        flow_mw = abs(sum(winner.lots / 10 * (at[winner.source] - at[winner.sink]) for winner in bids[:5]))
        ends = branch.name, branch.from_bus, branch.to_bus
        branches.append(Branch.rated(*ends, reactance=branch.reactance, limit_mw=flow_mw))
    return Case(Network(tuple(branches), contingencies={}), HOUR, tuple(bids))
