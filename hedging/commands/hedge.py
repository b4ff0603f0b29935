"""Size, price and back-test a hedge of spot exposure at one or more nodes, with or without an FTR."""

import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable, Collection
from datetime import date
from pathlib import Path
from typing import Any

from grid.prices import read_generation, read_hubs, read_prices
from hedging.calculator import Exposure, FtrTerms, Futures, Method, Participant, Question, calculate
from hedging.report import as_json, as_text, back_test_csv
from hedging.volumes import read_volumes
from market.calendar import DAY, parse_month
from market.errors import Refusal
from market.tables import Source, json_bytes, write_folder
from market.tables.dates import DateOrder, parse_date

FTR_OPTIONS = (
    "price",
    "month",
    "discount_rate",
    "years_to_settlement",
    "loss_factor",
    "physical_futures",
    "hedge_futures",
)


def add_arguments(parser: ArgumentParser) -> None:
    files: dict[str, Any] = {"nargs": "+", "action": "extend", "type": Path, "metavar": "FILE"}
    add = parser.add_argument_group("prices").add_argument
    add("--prices", required=True, help="half-hourly nodal prices", **files)
    add("--from", dest="first_date", type=_explained(_day), metavar="DATE", help="the first day to analyse")
    add("--to", dest="last_date", type=_explained(_day), metavar="DATE", help="the last day to analyse")
    add("--hubs", type=Path, metavar="FILE", help="hub,node,weight[,pricing]: names for groups of nodes")
    add("--generation", help="the weights of generation-weighted hubs", **files)

    add = parser.add_argument_group("exposure and hedge").add_argument
    add("--participant", choices=list(map(str, Participant)), default="retailer", help="default: retailer")
    add("--physical", nargs="+", action="extend", default=[], metavar="NODE[=MW]", help="where you are exposed")
    add("--mw", type=float, help="the flat volume at each node that gives none (default: 1)")
    add("--volumes", type=Path, metavar="FILE", help="half-hourly volumes: trading_date,trading_period[,node],mw")
    add("--local-loss-factor", type=float, default=1.0, metavar="X", help="energy bought for each unit metered")
    add("--hedge", required=True, metavar="NODE", help="where the contract settles, or a generator-retailer generates")
    add("--strike-price", type=float, metavar="PRICE", help="the contract's $/MWh (default: the average spot price)")
    add("--method", choices=list(map(str, Method)), default="deterministic", help="the quantity to recommend")

    add = parser.add_argument_group("FTR", "Any of these adds an FTR.").add_argument
    add("--ftr", action="store_true", help="add an FTR between the physical node and the hedge node")
    add("--physical-hub", metavar="HUB", help="the hub near the physical nodes (default: the physical node)")
    add("--hedge-hub", metavar="HUB", help="the hub near the hedge node (default: the hedge node)")
    add("--ftr-price", dest="price", type=float, help="$/MWh paid for the obligation (default: its fair price)")
    add("--month", type=_explained(parse_month), metavar="YYYY-MM", help="value the FTR over this month's hours")
    add("--discount-rate", type=float, metavar="R", help="a year, continuous: 0.05 is 5%%")
    add("--years-to-settlement", type=float, metavar="T", help="how long to discount for")
    add("--loss-factor", type=float, metavar="L", help="also show the form that pays sink - L x source")
    add("--physical-futures", type=_futures, metavar="NODE=PRICE", help="a futures price near the physical hub")
    add("--hedge-futures", type=_futures, metavar="NODE=PRICE", help="a futures price near the hedge hub")

    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print JSON instead of text")
    add("--out", type=Path, metavar="DIR", help="also write hedge.json and the half-hourly backtest.csv")


def run(options: Namespace) -> None:
    hubs = read_hubs(Source.from_path(options.hubs)) if options.hubs else {}
    exposures = _exposures(options, hubs)
    question = Question(
        exposures=exposures,
        hedge_node=options.hedge,
        participant=Participant(options.participant),
        method=Method(options.method),
        ftr=_ftr(options, exposures),
        local_loss_factor=options.local_loss_factor,
        strike_price=options.strike_price,
        start_date=options.first_date,
        end_date=options.last_date and options.last_date + DAY,
        hubs=hubs,
        generation=read_generation(map(Source.from_path, options.generation)) if options.generation else None,
    )
    answer = calculate(question=question, prices=read_prices(map(Source.from_path, options.prices)))
    document = json_bytes(as_json(answer))
    if options.out:
        write_folder(options.out, {"hedge.json": document, "backtest.csv": back_test_csv(answer)})
    if options.json:
        sys.stdout.buffer.write(document)
        sys.stderr.writelines(f"Warning: {warning}\n" for warning in answer.warnings)
    else:
        print(as_text(answer).rstrip())


def _exposures(options: Namespace, hubs: Collection[str]) -> tuple[Exposure, ...]:
    given = [text.partition("=") for text in options.physical]
    if options.volumes:
        if options.mw is not None or any(equals for _, equals, _ in given):
            raise Refusal("Give either --volumes or a flat MW, not both.")
        return read_volumes(Source.from_path(options.volumes), nodes=options.physical, hubs=hubs)
    if not given:
        raise Refusal("Name a node with --physical, or give --volumes.")
    flat_mw = 1.0 if options.mw is None else options.mw
    return tuple(Exposure(node, _number(mw, after=node) if equals else flat_mw) for node, equals, mw in given)


def _ftr(options: Namespace, exposures: tuple[Exposure, ...]) -> FtrTerms | None:
    terms = {name: value for name in FTR_OPTIONS if (value := getattr(options, name)) is not None}
    if not (terms or options.ftr or options.physical_hub or options.hedge_hub):
        return None
    if len(exposures) > 1 and not options.physical_hub:
        raise Refusal("With several physical nodes, name the FTR's hub near them with --physical-hub.")
    if ("discount_rate" in terms) != ("years_to_settlement" in terms):
        raise Refusal("A present value needs both --discount-rate and --years-to-settlement.")
    return FtrTerms(
        physical_hub=options.physical_hub or exposures[0].node, hedge_hub=options.hedge_hub or options.hedge, **terms
    )


def _futures(text: str) -> Futures:
    node, _, price = text.partition("=")
    return Futures(node, _number(price, after=node))


def _number(text: str, *, after: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise Refusal(f"'{after}' needs an equals sign and a plain number after it, as in OTA2201=12.5.") from None


def _day(text: str) -> date:
    return parse_date(text, DateOrder([text], day_first=False))


def _explained(parse: Callable[[str], date]) -> Callable[[str], date]:
    """argparse would replace a ValueError's message with the name of the function."""

    def parse_argument(text: str) -> date:
        try:
            return parse(text)
        except ValueError as error:
            raise ArgumentTypeError(str(error)) from None

    return parse_argument
