"""The LP solvers, behind one interface. Each is imported only when it is chosen."""

from importlib import import_module

from auctions.clearing.solvers.interface import Solver
from market.errors import Refusal

SOLVERS = ("cbc", "highs")
DEFAULT_SOLVER = "cbc"


def load_solver(name: str) -> Solver:
    if name not in SOLVERS:
        raise Refusal(f"There is no solver named {name}: choose {' or '.join(SOLVERS)}.", field="solver")
    module = import_module(f"{__name__}.{name}")
    return Solver(name=name, version=module.version(), solve=module.solve)
