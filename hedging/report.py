"""An answer as JSON, as rows of a back-test file, and as text for a terminal."""

from collections.abc import Iterator, Sequence
from dataclasses import fields, is_dataclass
from datetime import date
from typing import Any

import numpy as np

from hedging.calculator import Answer, Method
from hedging.calculator.answer import Ftr, Outcome, Position, Sizing
from market.money import format_dollars, format_mw, to_dollars
from market.tables import csv_bytes


def as_json(answer: Answer) -> dict[str, Any]:
    """Every field but the half-hourly series. The ratios without an FTR are at the top level."""
    whole = _plain(answer)
    return {"average_location_factor": answer.average_location_factor} | whole.pop("sizing") | whole


def back_test_csv(answer: Answer) -> bytes:
    """Each strategy's cash flow in each trading period, in dollars."""
    test = answer.back_test
    header = ["trading_date", "trading_period", *(outcome.strategy.value for outcome in test.outcomes)]
    amounts = (map(to_dollars, outcome.period_cents.tolist()) for outcome in test.outcomes)
    return csv_bytes(header, zip(map(date.fromordinal, test.day.tolist()), test.period.tolist(), *amounts, strict=True))


def as_text(answer: Answer) -> str:
    return "\n".join(_lines(answer))


def _plain(value: Any) -> Any:
    if is_dataclass(value):
        parts = {field.name: getattr(value, field.name) for field in fields(value)}
        return {name: _plain(part) for name, part in parts.items() if not isinstance(part, np.ndarray)}
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    return value.isoformat() if isinstance(value, date) else value


def _lines(answer: Answer) -> Iterator[str]:
    yield (
        f"{answer.participant.label} with {answer.mean_mw:,.2f} MW on average, hedged at "
        f"{answer.hedge_node} (average {answer.hedge_node_mean_price:,.2f} $/MWh)"
    )
    yield f"{answer.periods:,} trading periods, {answer.first_date} to {answer.last_date}\n"
    rows = [["Node", "Mean MW", "Mean $/MWh", "Average location factor", "Deterministic ratio", "Min-variance ratio"]]
    for node in answer.nodes:
        factors = (node.average_location_factor, node.deterministic_ratio, node.minvar_ratio)
        rows.append([node.node, f"{node.mean_mw:,.2f}", f"{node.mean_price:z,.2f}", *(f"{x:z.4f}" for x in factors)])
    yield _table(rows)

    sizings = {"Without an FTR": answer.sizing}
    if answer.ftr:
        sizings["With the FTR"] = answer.ftr.sizing
    if answer.ftr and answer.ftr.loss_adjusted:
        sizings["With a loss-adjusted FTR"] = answer.ftr.loss_adjusted.sizing
    header = [f"Quantity at {answer.hedge_node}", "Deterministic (ratio)", "Minimum-variance (ratio)"]
    yield _table([header, *(_sizing_row(name, sizing) for name, sizing in sizings.items())])

    yield f"Recommended ({'minimum-variance' if answer.method is Method.MINVAR else 'deterministic'})"
    yield f"  Baseload: {_holding(answer, answer.position, answer.ftr.hedge_type if answer.ftr else '')}"
    if mix := answer.mix:
        yield f"  Or a mix, which left {'less' if mix.better else 'no less'} risk:"
        yield f"    baseload: {_holding(answer, mix.baseload, 'obligation')}"
        price = "" if mix.peak_ftr_price is None else f", worth {mix.peak_ftr_price:z,.2f} $/MWh"
        yield f"    peak:     {_holding(answer, mix.peak, 'obligation')}{price}"
    yield ""
    if answer.ftr:
        yield from _ftr_lines(answer.ftr)
    header = ["Back-test", "Cash flow", "Worst day", "Half-hour risk", "Variance removed", "Effective", "80-125%"]
    yield _table([header, *map(_outcome_row, answer.back_test.outcomes)])
    yield from (f"Warning: {warning}" for warning in answer.warnings)


def _holding(answer: Answer, position: Position, hedge_type: str) -> str:
    contract = f"{answer.action} {position.contract_mw:,.2f} MW at {answer.hedge_node}"
    if not answer.ftr:
        return contract
    lots = f"{position.ftr_lots:,} lot{'' if position.ftr_lots == 1 else 's'} ({format_mw(position.ftr_lots)})"
    return f"{contract}, and buy {lots} of the {hedge_type} {answer.ftr.source}->{answer.ftr.sink}"


def _ftr_lines(ftr: Ftr) -> Iterator[str]:
    rows = [[f"{format_mw(ftr.lots)} for {ftr.hours:,.1f} hours", "Fair $/MWh", "Expected payout", "Present value"]]
    for name, value in (("Obligation", ftr.obligation), ("Option", ftr.option)):
        amounts = (value.expected_payout_cents, value.present_value_cents)
        rows.append([name, f"{to_dollars(value.fair_price_cents):,}", *map(format_dollars, amounts)])
    if loss := ftr.loss_adjusted:
        payout = format_dollars(loss.expected_payout_cents)
        rows.append([f"Loss-adjusted, factor {loss.loss_factor:g}", f"{loss.fair_price:z,.2f}", payout, ""])
    yield _table(rows)
    yield ftr.type_advice
    if ftr.net_present_value_cents is not None:
        gain = format_dollars(ftr.net_present_value_cents)
        yield f"At the price given, the obligation's net present value is {gain}."
    if swap := ftr.basis_swap:
        yield (
            f"Futures imply {swap.implied_price:z,.2f} $/MWh. The equivalent basis swap buys {swap.buy_mw:,.2f} MW at "
            f"{swap.buy_node}, sells {swap.sell_mw:,.2f} MW at {swap.sell_node} and costs "
            f"{format_dollars(swap.cost_cents)}."
        )
    yield ""


def _sizing_row(name: str, sizing: Sizing) -> list[str]:
    return [
        name,
        f"{sizing.deterministic_mw:z,.2f} MW ({sizing.deterministic_ratio:z.4f})",
        f"{sizing.minvar_mw:z,.2f} MW ({sizing.minvar_ratio:z.4f})",
    ]


def _outcome_row(outcome: Outcome) -> list[str]:
    amounts = map(format_dollars, (outcome.total_cents, outcome.worst_day_cents, outcome.risk_cents))
    if not (found := outcome.effectiveness):
        return [outcome.strategy.label, *amounts, "", "", ""]
    band = "within" if found.within_band else "outside"
    if found.within_band and found.months_outside_band:
        band = "not in every month"
    return [outcome.strategy.label, *amounts, f"{found.variance_reduction:z.1%}", f"{found.offset:z.1%}", band]


def _table(rows: Sequence[Sequence[str]]) -> str:
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    lines = ("  ".join([row[0].ljust(first), *map(str.rjust, row[1:], widths)]).rstrip() for row in rows)
    return "\n".join(lines) + "\n"
