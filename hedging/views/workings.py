"""The figures behind the calculator's answer."""

from collections.abc import Iterator
from typing import Any

from hedging.calculator import Answer
from hedging.calculator.answer import Outcome
from market.web import Table
from market.web.columns import Code, Day, Dollars, Integer, Label, Mw, Number, Percent, Text, YesNo


def _ratios(source: str = "") -> tuple[Number, Number]:
    return (
        Number("deterministic_ratio", source=f"{source}deterministic_ratio", places=4),
        Number("minvar_ratio", "Minimum-variance ratio", source=f"{source}minvar_ratio", places=4),
    )


# For programs. The page says the same in words.
ANSWER = (
    Number("average_location_factor", source="answer.average_location_factor"),
    *_ratios("answer.sizing."),
    *(Day(name, source=f"answer.{name}") for name in ("first_date", "last_date")),
    Integer("periods", source="answer.periods"),
    *(Code(name, source=f"answer.{name}") for name in ("action", "hedge_node")),
    Number("contract_mw", source="answer.position.contract_mw"),
    *(Code(name, source=f"answer.ftr.{name}") for name in ("hedge_type", "source", "sink")),
    Mw("ftr_mw", source="answer.ftr.lots"),
    Dollars("fair_price", source="answer.ftr.recommended.fair_price_cents", note="$/MWh."),
    Dollars("present_value", source="answer.ftr.recommended.present_value_cents"),
    Dollars("net_present_value", source="answer.ftr.net_present_value_cents"),
)


def _quantities(answer: Answer) -> Iterator[dict[str, Any]]:
    yield {"case": "Without an FTR"} | vars(answer.sizing)
    if answer.ftr:
        yield {"case": "With the FTR"} | vars(answer.ftr.sizing)
    if answer.ftr and answer.ftr.loss_adjusted:
        yield {"case": "With a loss-adjusted FTR"} | vars(answer.ftr.loss_adjusted.sizing)


def _values(answer: Answer) -> Iterator[dict[str, Any]]:
    if ftr := answer.ftr:
        yield {"form": "Obligation"} | vars(ftr.obligation)
        yield {"form": "Option"} | vars(ftr.option)
        if loss := ftr.loss_adjusted:
            yield {"form": f"Loss-adjusted, factor {loss.loss_factor:g}", "present_value_cents": None} | vars(loss)


def _mix(answer: Answer) -> list[dict[str, Any]]:
    mix = answer.mix
    return [{"shape": "baseload"} | vars(mix.baseload), {"shape": "peak"} | vars(mix.peak)] if mix else []


def _months_outside(outcome: Outcome) -> int | None:
    return len(outcome.effectiveness.months_outside_band) if outcome.effectiveness else None


TABLES = (
    Table(
        "back_test",
        "Back-test",
        (
            Text("strategy", source="strategy.label"),
            Dollars("total", "Cash flow", note="Spot and hedges together, without your sales at fixed prices."),
            Dollars("worst_day"),
            Dollars("risk", note="The standard deviation of what prices add to one half hour."),
            Percent("variance_removed", source="effectiveness.variance_reduction", on_page=False),
            Percent("effectiveness", source="effectiveness.offset", note="How much of each dollar's move is offset."),
            YesNo("within_band", "Within 80–125%", source="effectiveness.within_band"),
            Integer("months_outside", "Months outside that", source=_months_outside),
        ),
        lambda page: page.result.answer.back_test.outcomes,
        note="A hedge bought at its fair price leaves the total alone, and steadies it.",
    ),
    Table(
        "values",
        "What the FTR is worth",
        (
            Text("form"),
            Number("fair_price", "Fair price ($/MWh)", note="Its average payout on these prices."),
            Dollars("expected_payout"),
            Dollars("present_value", note="Discounted from the month's payment day."),
        ),
        lambda page: _values(page.result.answer),
    ),
    Table(
        "basis_swap",
        "The equivalent basis swap",
        (
            Code("buy_node", "Buy futures at"),
            Number("buy_mw", "Buy (MW)"),
            Code("sell_node", "Sell futures at"),
            Number("sell_mw", "Sell (MW)"),
            Number("implied_price", "Implied price ($/MWh)"),
            Dollars("cost"),
        ),
        lambda page: filter(None, [page.result.answer.ftr and page.result.answer.ftr.basis_swap]),
    ),
    Table(
        "quantities",
        "Quantity where your contract settles",
        (
            Text("case"),
            Number("deterministic_mw", "Deterministic (MW)", note="Spot prices cancel over the whole time."),
            Number("minvar_mw", "Minimum-variance (MW)", note="The least variation between half hours."),
            *_ratios(),
        ),
        lambda page: _quantities(page.result.answer),
        note="A ratio is the quantity for each MW of your average volume.",
    ),
    Table(
        "mix",
        "Baseload and peak mix",
        (Label("shape"), Number("contract_mw", "Contract (MW)"), Mw("ftr_mw", "FTR (MW)", source="ftr_lots")),
        lambda page: _mix(page.result.answer),
        note="Baseload covers what off-peak periods need, and peak adds the rest.",
    ),
    Table(
        "nodes",
        "Your nodes",
        (
            Code("node"),
            Number("mean_mw", "Average volume (MW)"),
            Number("mean_price", "Average price ($/MWh)"),
            Number("average_location_factor", places=4, note="The node's price over the contract's, on average."),
            *_ratios(),
        ),
        lambda page: page.result.answer.nodes,
    ),
    Table(
        "days",
        "Daily cash flow",
        (Day("date"), Code("strategy"), Dollars("cash_flow")),
        lambda page: _days(page.result.answer) if page.for_programs else (),
    ),
)


def _days(answer: Answer) -> Iterator[dict[str, Any]]:
    for outcome in answer.back_test.outcomes:
        for day, cents in zip(answer.back_test.dates, outcome.daily_cents, strict=True):
            yield {"date": day, "strategy": outcome.strategy, "cash_flow_cents": cents}
