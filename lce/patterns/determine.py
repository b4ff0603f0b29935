"""All of clause 5 for one normal grid and one set of hubs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from lce.calculation.losses import Floats
from lce.calculation.schedule import Grid, Hubs, Patterns
from lce.patterns.balance import Shortfall, balance, find_shortfalls
from lce.patterns.extremes import Extreme, coverage, find_extremes, random_directions, search_directions
from lce.patterns.model import GridModel
from lce.patterns.pairs import carry, lossless_controls, worst_overload
from market.errors import Refusal

TOLERANCE = 0.02
SEARCH_DIRECTIONS, TEST_DIRECTIONS = 400, 200
MAX_HUBS = 40
Progress = Callable[[int, int], object]  # steps done, and steps in all


@dataclass(frozen=True)
class Coverage:
    """How far a set reaches, as a share of how far the grid does, in random directions that it was not built from."""

    directions: int
    mean: float
    fifth_percentile: float
    least: float
    greatest: float


@dataclass(frozen=True)
class Determination:
    unbalanced: Patterns
    balanced: Patterns
    shortfalls: Sequence[Shortfall]
    coverage: Coverage  # of the unbalanced set
    constraints_left_out: Sequence[str]
    overloads: Sequence[str] = ()  # only a set that was made elsewhere can have any


def determine_patterns(
    grid: Grid,
    hubs: Hubs,
    *,
    tolerance: float = TOLERANCE,
    search_count: int = SEARCH_DIRECTIONS,
    test_count: int = TEST_DIRECTIONS,
    progress: Progress = lambda done, total: None,
) -> Determination:
    model = _model(grid, hubs)
    directions = search_directions(model, random_count=search_count)
    on_step = _stepper(progress, total=len(directions) + test_count)
    extremes = find_extremes(model, directions, tolerance=tolerance, on_step=on_step)
    names = [str(number) for number in range(1, len(extremes) + 1)]
    controls = [balance(model, extreme) for extreme in extremes]
    unbalanced_mw = np.array([extreme.injection_mw for extreme in extremes])
    return Determination(
        unbalanced=Patterns(names, hubs, unbalanced_mw.round(3) + 0.0),
        balanced=Patterns(names, hubs, np.array(controls)[:, : len(hubs)]),
        shortfalls=_shortfalls(model, names, extremes, controls),
        coverage=_coverage(model, unbalanced_mw, test_count, on_step),
        constraints_left_out=model.left_out,
    )


def check_patterns(
    grid: Grid,
    balanced: Patterns,
    *,
    unbalanced_mw: Floats | None = None,
    test_count: int = TEST_DIRECTIONS,
    progress: Progress = lambda done, total: None,
) -> Determination:
    """Clauses 5(2)(c), 5(3) and 5(5) for a set that was made elsewhere.

    Without `unbalanced_mw`, each unbalanced pattern is the balanced one with the losses taken off its offtakes.
    """
    model, names = _model(grid, balanced.hubs), balanced.names
    on_step = _stepper(progress, total=len(names) + test_count)
    extremes = []
    for injection_mw in balanced.injection_mw if unbalanced_mw is None else unbalanced_mw:
        extremes.append(carry(model, injection_mw))
        on_step()
    carried_mw = np.array([extreme.injection_mw for extreme in extremes])
    overloads = zip(names, (worst_overload(model, extreme) for extreme in extremes), strict=True)
    return Determination(
        unbalanced=replace(balanced, injection_mw=carried_mw.round(3) + 0.0),
        balanced=balanced,
        shortfalls=_shortfalls(model, names, extremes, [lossless_controls(model, mw) for mw in balanced.injection_mw]),
        coverage=_coverage(model, carried_mw, test_count, on_step),
        constraints_left_out=model.left_out,
        overloads=[f"pattern {name} puts {words}" for name, words in overloads if words],
    )


def _shortfalls(
    model: GridModel, names: Sequence[str], extremes: Sequence[Extreme], controls: Sequence[Floats]
) -> list[Shortfall]:
    return [
        shortfall
        for name, extreme, each in zip(names, extremes, controls, strict=True)
        for shortfall in find_shortfalls(model, name=name, extreme=extreme, controls=each)
    ]


def _model(grid: Grid, hubs: Hubs) -> GridModel:
    if not 2 <= len(hubs) <= MAX_HUBS:
        raise Refusal(f"Patterns are found for 2 to {MAX_HUBS} hubs, not {len(hubs)}.")
    return GridModel(grid, hubs)


def _coverage(model: GridModel, injection_mw: Floats, test_count: int, on_step: Callable[[], object]) -> Coverage:
    directions = random_directions(hub_count=model.hub_count, count=test_count, seed=2)
    shares = coverage(model, injection_mw, directions, on_step=on_step)
    figures = shares.mean(), np.percentile(shares, 5), shares.min(), shares.max()
    return Coverage(len(shares), *(round(float(figure), 4) for figure in figures))


def _stepper(progress: Progress, *, total: int) -> Callable[[], object]:
    done = count(1)
    return lambda: progress(next(done), total)
