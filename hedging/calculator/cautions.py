"""What a user should know before acting on an answer."""

from collections.abc import Iterator

from hedging.calculator.answer import Answer, Sizing, Strategy
from hedging.calculator.equations import DISAGREEMENT
from hedging.calculator.question import Question
from hedging.calculator.sample import Sample, node_name

PERIODS_IN_FOUR_WEEKS = 28 * 48 - 2  # less the hour that daylight saving may take


def cautions(answer: Answer, *, question: Question, sample: Sample) -> Iterator[str]:
    yield from sample.warnings
    for node, price in {node_name(name, question.hubs): price for name, price in sample.scaled.items()}.items():
        if count := int((price <= 0).sum()):
            effect = (
                "The average location factor leaves them out; all else" if node == answer.hedge_node else "Each figure"
            )
            yield (
                f"The price at {node} is zero or negative in {count:,} of {len(sample):,} trading periods. "
                f"{effect} includes them."
            )
    if len(sample) < PERIODS_IN_FOUR_WEEKS:
        yield f"Only {len(sample):,} trading periods were analysed: under four weeks is a poor guide to the future."
    if answer.sizing.ratios_disagree:
        yield _disagreement(answer.sizing, "Without an FTR") + (
            f" The location factor is unstable, so a hedge at {answer.hedge_node} alone leaves much of the risk."
        )
    if answer.ftr and answer.ftr.sizing.ratios_disagree:
        yield _disagreement(answer.ftr.sizing, "With the FTR") + " Try other hubs, and test both on other dates."
    if answer.position.contract_mw == 0:
        yield f"The quantity at {answer.hedge_node} works out as zero or negative, so none is recommended."
    if answer.ftr and not answer.ftr.lots:
        yield "The FTR comes to under half of a 0.1 MW lot. Buying a whole lot would be speculation, not a hedge."
    alone = answer.back_test.of(Strategy.CONTRACT)
    if answer.ftr and answer.back_test.of(Strategy(answer.ftr.hedge_type)).risk_cents > alone.risk_cents:
        yield f"On these prices the FTR left more risk than a hedge at {answer.hedge_node} alone. Try other hubs."
    if alone.effectiveness is None:
        yield "The physical price is constant, so there is no risk to offset and effectiveness cannot be measured."


def _disagreement(sizing: Sizing, case: str) -> str:
    return (
        f"{case}, the deterministic ratio ({sizing.deterministic_ratio:z.4f}) and the minimum-variance ratio "
        f"({sizing.minvar_ratio:z.4f}) disagree by more than {DISAGREEMENT:.0%}."
    )
