"""The hedge calculator: `calculate(question=, prices=)` gives an `Answer`. docs/hedging.md explains each figure.

Equation and section numbers are those of Energy Link's "Application of FTRs to Hedging Strategy, Part 2: Technical
Report" (2010). B is the physical node, A the hedge node, and H the price of the FTR hub near each.
"""

from hedging.calculator.answer import Answer, Strategy
from hedging.calculator.calculation import calculate
from hedging.calculator.question import Exposure, FtrTerms, Futures, Method, Participant, Profile, Question

__all__ = [
    "Answer",
    "Exposure",
    "FtrTerms",
    "Futures",
    "Method",
    "Participant",
    "Profile",
    "Question",
    "Strategy",
    "calculate",
]
