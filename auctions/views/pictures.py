"""The matrix of paths, and the diagram of hubs, as what their templates draw."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from auctions.modelling.neighbours import neighbouring_hubs
from grid.network import Network
from market.errors import Refusal
from market.money import format_dollars
from market.products import HedgeType

if TYPE_CHECKING:
    from auctions.clearing.prices import Pricing

SHADES = 4
ROW_HEIGHT, HUB_X, BAR_X, BAR_WIDTH, WIDEST_BOW = 52, 96, 116, 170, 150
LIMITS_NAMED = 3  # on each link

Path = tuple[str, str]


def matrix(
    hubs: Sequence[str],
    values: Mapping[Path, int | None],
    *,
    title: str,
    show: Callable[[int], object],
    link: Callable[[str, str], str] | None = None,
) -> dict[str, Any]:
    """Sources down the side, and sinks along the top. Larger figures are shaded darker."""
    largest = max((abs(value or 0) for value in values.values()), default=0) or 1

    def cell(source: str, sink: str) -> dict[str, Any]:
        if (value := values.get((source, sink))) is None:
            return {"text": "No limit" if (source, sink) in values else "", "shade": ""}
        shade = f"{'below' if value < 0 else 'above'}-{-(-abs(value) * SHADES // largest)}"
        return {"text": f"{show(value):,}", "shade": shade, "url": link(source, sink) if link else ""}

    return {"title": title, "hubs": hubs, "rows": [(source, [cell(source, sink) for sink in hubs]) for source in hubs]}


def diagram(hubs: Sequence[str], *, network: Network, pricing: "Pricing", term: str) -> dict[str, Any]:
    """Hubs in a column, each with its price. A link between neighbours that are not next in it bows out to the left."""
    prices = _hub_prices(hubs, pricing=pricing, term=term)
    dearest = max(prices.values(), default=0) or 1
    y = {hub: ROW_HEIGHT * at + ROW_HEIGHT // 2 for at, hub in enumerate(hubs)}
    pairs = neighbouring_hubs(network, hubs)
    limits = _limits_by_link(pairs, pricing=pricing, term=term)
    links: list[dict[str, Any]] = []
    binding: list[dict[str, Any]] = []
    for top, bottom in pairs:
        bow = WIDEST_BOW * (1 - (ROW_HEIGHT / (y[bottom] - y[top])) ** 0.6)
        middle = (y[top] + y[bottom]) // 2
        path = f"M{HUB_X} {y[top]}Q{HUB_X - bow:.0f} {middle} {HUB_X} {y[bottom]}"
        link: dict[str, Any] = {"path": path, "x": round(HUB_X - bow / 2), "y": middle}
        if own := limits.get((top, bottom)):
            link |= {"number": len(binding) + 1, "limits": own[:LIMITS_NAMED], "more": len(own[LIMITS_NAMED:])}
            binding.append(link)
        links.append(link)
    return {
        "height": ROW_HEIGHT * len(hubs),
        "hub_x": HUB_X,
        "bar_x": BAR_X,
        "reference": next(iter(prices), ""),
        "hubs": [
            {
                "name": hub,
                "y": y[hub],
                "bar": round(BAR_WIDTH * max(prices.get(hub, 0), 0) / dearest),
                "price": format_dollars(prices[hub]) if hub in prices else "Not connected",
            }
            for hub in hubs
        ],
        "links": links,
        "binding": binding,
    }


def _hub_prices(hubs: Sequence[str], *, pricing: "Pricing", term: str) -> dict[str, int]:
    """Of an obligation from the cheapest hub, which comes first."""
    from auctions.clearing.prices import Product

    def prices_from(source: str) -> dict[str, int]:
        prices = {source: 0}
        for sink in hubs:
            with suppress(Refusal):
                prices[sink] = pricing.price_cents(Product(HedgeType.OBLIGATION, source, sink, term))
        return prices

    if not hubs:
        return {}
    first = prices_from(hubs[0])
    return prices_from(min(first, key=first.__getitem__))


def _limits_by_link(pairs: Sequence[Path], *, pricing: "Pricing", term: str) -> dict[Path, list[dict[str, str]]]:
    """Each limit is drawn on the link whose price it moves most."""
    from auctions.clearing.prices import Product

    effects: dict[tuple[str, str, str], Counter[Path]] = {}
    for pair in pairs:
        with suppress(Refusal):
            for part in pricing.explain(Product(HedgeType.OBLIGATION, *pair, term)):
                limit = part.limit.element, part.limit.contingency, part.limit.direction
                effects.setdefault(limit, Counter())[pair] += round(part.price * 1_000_000)
    strongest = {limit: max(on.items(), key=lambda effect: abs(effect[1])) for limit, on in effects.items()}
    found: dict[Path, list[dict[str, str]]] = {}
    for (element, contingency, _), (pair, effect) in sorted(strongest.items(), key=lambda each: -abs(each[1][1])):
        way = " to ".join(pair if effect > 0 else pair[::-1])
        price = format_dollars(round(abs(effect) / 10_000))
        found.setdefault(pair, []).append({"element": element, "contingency": contingency, "way": way, "price": price})
    return found
