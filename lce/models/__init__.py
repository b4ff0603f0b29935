from lce.models.files import DayFile, PricingFile
from lce.models.patterns import Adoption, NormalGrid, PatternCheck, PatternSet
from lce.models.runs import Advice, DayResult, Run

__all__ = [
    "Adoption",
    "Advice",
    "DayFile",
    "DayResult",
    "NormalGrid",
    "PatternCheck",
    "PatternSet",
    "PricingFile",
    "Run",
]
