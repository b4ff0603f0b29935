"""What a trader bids: steps around its view of each path, and offers of some of what it holds."""

from auctions.clearing.case import Side
from auctions.formats.bids import Order
from auctions.models import Auction
from ftr_market.invented.cast import Participant
from ftr_market.invented.stage import Stage
from ftr_market.invented.world import HUBS
from market.models import Organisation
from market.money import LOTS_PER_MW
from market.products import HedgeType, Product, Shape
from register.queries import free_lots

PATHS_A_PERIOD = 4
STEPS = (1.15, 0.8)  # multiples of the trader's view


def buy_orders(stage: Stage, *, auction: Auction, participant: Participant) -> list[Order]:
    random, style, orders = stage.random, participant.style, []
    for period in auction.periods:
        paths = style.paths or ["-".join(random.sample(HUBS, 2)) for _ in range(PATHS_A_PERIOD)]
        for path in random.sample(paths, PATHS_A_PERIOD):
            shape = random.choice([Shape.BASELOAD, Shape.BASELOAD, *auction.terms.products.shapes])
            product = Product(*period, shape, random.choice(list(HedgeType)), *path.split("-"))
            value = stage.outlook.value_cents(product)
            for multiple in STEPS:
                price_cents = round(value + abs(value) * (style.optimism * multiple * random.gauss(1, 0.1) - 1))
                lots = random.randint(style.largest_mw * LOTS_PER_MW // 4, style.largest_mw * LOTS_PER_MW)
                least_cents = 5 if product.hedge_type is HedgeType.OPTION else price_cents
                orders.append(Order(Side.BUY, product, lots, max(price_cents, least_cents)))
    return orders


def sell_orders(stage: Stage, *, auction: Auction, holder: Organisation, most: int, multiple: float) -> list[Order]:
    """All or part of up to `most` products, each at `multiple` times its expected value."""
    on_offer = {(*period, shape) for period in auction.periods for shape in auction.terms.products.shapes}
    free = free_lots(holder=holder)
    products = sorted(
        each for each, lots in free.items() if lots and (each.start_date, each.end_date, each.shape) in on_offer
    )
    orders = []
    for product in stage.random.sample(products, min(most, len(products))):
        value, lots = stage.outlook.value_cents(product), stage.random.choice([free[product], (free[product] + 1) // 2])
        orders.append(Order(Side.SELL, product, lots, round(value + abs(value) * (multiple - 1))))
    return orders
