"""Settle one month of a register at final prices: each FTR's hedge value, its cost, and what is paid after scaling."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Any

from grid.prices import Series, hub_series, read_generation, read_hubs, read_prices, resolve_hub
from market.calendar import Calendar, month_start, parse_month
from market.errors import BadInput, Problem, Refusal
from market.money import Cents, format_dollars, to_cents, to_dollars
from market.tables import Source, csv_bytes, json_bytes, write_folder
from market.tables.numbers import plain_number
from register.formats import RegisterRow, read_register
from settlement.calculation.hedge_values import HubPrices, hedge_value_cents
from settlement.calculation.scaling import Outcome, retained_lce, settle
from settlement.formats.assignments import read_differences
from settlement.formats.outages import read_excluded_periods

MOST_DOLLARS = 10**12
SOUTH_ISLAND = ["BEN", "INV", "ISL", "KIK"]


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    files: dict[str, Any] = {"nargs": "+", "action": "extend", "type": Path, "metavar": "FILE"}
    add("--register", required=True, type=Path, metavar="FILE", help="holdings, in the published register's columns")
    add("--prices", required=True, help="final half-hourly prices, in any published layout", **files)
    add("--month", required=True, type=_month, metavar="YYYY-MM", help="rows for other months are ignored")
    add("--lce", required=True, type=_cents, metavar="DOLLARS", help="the loss and constraint excess advised for FTRs")
    add("--out", required=True, type=Path, metavar="DIR", help="the folder for ftrs.csv and summary.json")
    add("--total-lce", type=_cents, metavar="DOLLARS", help="the month's whole excess, which caps --lce")
    add("--hubs", type=Path, metavar="FILE", help="hub,node,weight[,pricing]; otherwise BEN is priced at BEN2201")
    add("--generation", help="half-hourly generation, for hubs that are weighted by it", **files)
    add("--bipole-outages", type=Path, metavar="FILE", help="planned and actual times, to settle under policy C")
    add("--assignments", type=Path, metavar="FILE", help="the register's list of assignments, for their differences")
    add("--south-island", nargs="+", default=SOUTH_ISLAND, metavar="HUB", help="its hubs (default: %(default)s)")


def run(options: Namespace) -> None:
    rows = read_register(Source.from_path(options.register), month=options.month)
    series, south = _checked_series(rows, options), {hub.upper() for hub in options.south_island}
    excluded = read_excluded_periods(Source.from_path(options.bipole_outages)) if options.bipole_outages else set()
    islands = {hub: "south" if hub in south else "north" for hub in series.prices}
    prices = HubPrices.of(series, calendar=Calendar(), excluded=excluded, islands=islands)
    payoffs = prices.total_payoffs(row.product for row in rows)
    values = {row.ftr_id: hedge_value_cents(lots=row.lots, payoff=payoffs[row.product]) for row in rows}
    costs = {row.ftr_id: row.cost_cents or 0 for row in rows}
    nets = {ftr_id: value - costs[ftr_id] for ftr_id, value in values.items()}
    total_lce_cents = options.lce if options.total_lce is None else options.total_lce
    lce_cents = retained_lce(advised_cents=options.lce, total_cents=total_lce_cents)
    claims = {(ftr_id, 0): net for ftr_id, net in nets.items()}
    if options.assignments:
        claims |= read_differences(Source.from_path(options.assignments), month=options.month)
    outcome = settle(nets=claims, funds_cents=lce_cents)

    lines = ([key, *map(to_dollars, (values[key], costs[key], nets[key], outcome.paid[key, 0]))] for key in nets)
    table = csv_bytes(["ftr_id", "hedge_value", "acquisition_cost", "net", "paid"], lines)
    summary = _summary(outcome, lce_cents=lce_cents)
    write_folder(options.out, {"ftrs.csv": table, "summary.json": json_bytes(summary)})
    if not rows:
        print(f"{options.register} has no FTR for {options.month:%B %Y}.")
    print(
        f"Settled {len(rows):,} holdings for {options.month:%B %Y}: {format_dollars(outcome.available_cents)} "
        f"available, {format_dollars(outcome.required_cents)} required, scaling factor "
        f"{float(outcome.scaling_factor):.6f}, {format_dollars(outcome.residual_cents)} left. Wrote {options.out}"
    )


def _checked_series(rows: list[RegisterRow], options: Namespace) -> Series:
    """The hubs' prices, or one refusal that names both the prices and the costs that are lacking."""
    cause = "the cost is unknown, so this FTR cannot be settled: fill it in"
    unknown = [
        Problem(str(options.register), cause, row=row.row, column="AcquisitionCost")
        for row in rows
        if row.cost_cents is None
    ]
    try:
        series = _series(rows, options)
    except Refusal as refusal:
        if unknown:
            raise Refusal(f"{refusal}\n{BadInput(unknown)}") from refusal
        raise
    if unknown:
        raise BadInput(unknown)
    return series


def _series(rows: list[RegisterRow], options: Namespace) -> Series:
    """Prices are needed only from the first day that any FTR covers to the last."""
    defined = read_hubs(Source.from_path(options.hubs)) if options.hubs else {}
    prices = read_prices(map(Source.from_path, options.prices))
    generation = read_generation(map(Source.from_path, options.generation)) if options.generation else None
    first_rows = {name: row.row for row in reversed(rows) for name in (row.product.source, row.product.sink)}
    hubs = {name: resolve_hub(name, defined) for name in sorted(first_rows)}
    start_date = min((row.product.start_date for row in rows), default=options.month)
    end_date = max((row.product.end_date for row in rows), default=month_start(options.month, 1))
    try:
        return hub_series(prices, hubs=hubs, start_date=start_date, end_date=end_date, generation=generation)
    except Refusal as refusal:
        unpriced = [
            Problem(str(options.register), f"the price files have no {node} for the hub {name}", row=first_rows[name])
            for name, hub in hubs.items()
            for node in hub.nodes
            if node not in prices.nodes
        ]
        named = ", ".join(map(str, options.prices[:3])) + (" and others" if len(options.prices) > 3 else "")
        message = f"{options.month:%B %Y} cannot be settled from {named}.\n{refusal}\n{BadInput(unpriced)}"
        raise Refusal(message.strip()) from refusal


def _summary(outcome: Outcome[tuple[int, int]], *, lce_cents: Cents) -> dict[str, float]:
    return {
        "available": outcome.available_cents / 100,
        "required": outcome.required_cents / 100,
        "scaling_factor": float(outcome.scaling_factor),
        "residual": outcome.residual_cents / 100,
        "retained_lce": lce_cents / 100,
        "paid_in": outcome.paid_in_cents / 100,
    }


def _month(text: str) -> date:
    try:
        return parse_month(text)
    except ValueError as error:
        raise ArgumentTypeError(str(error)) from error


def _cents(text: str) -> Cents:
    """Dollars to the nearest cent, so that the unrounded total of `ftr lce` can be passed on as it is."""
    try:
        dollars = Decimal(plain_number(text.strip() or "?", decimal_marks="."))
    except ValueError as error:
        raise ArgumentTypeError(f"'{text}' is not an amount in dollars, such as 3000000.50") from error
    if not 0 <= dollars < MOST_DOLLARS:
        raise ArgumentTypeError(f"'{text}' is {'negative' if dollars < 0 else 'too large'}")
    return to_cents(dollars)
