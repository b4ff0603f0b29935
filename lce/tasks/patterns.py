from datetime import date

import numpy as np
from django.utils import timezone

from lce.calculation.schedule import Grid
from lce.formats.normal_grid import read_supplied_grid
from lce.models import NormalGrid, PatternSet
from lce.operations.results import store_check, store_patterns
from lce.patterns.determine import Progress, check_patterns, determine_patterns
from lce.queries.patterns import plan_hubs_for
from market.errors import Refusal
from market.files import read_file
from market.jobs import Run


def find(run: Run, grid: NormalGrid, month: date, tolerance: float) -> str:
    found = determine_patterns(_read(grid), plan_hubs_for(month), tolerance=tolerance, progress=_progress(run))
    run.log("The search is done.")  # a cancelled job stops here
    stored = store_patterns(actor=None, now=timezone.now(), job=run.job, grid=grid, month=month, found=found)
    return f"{stored} has {len(stored.names):,} patterns. Review it, and then adopt it."


def measure(run: Run, pattern_set: PatternSet) -> str:
    given_mw = pattern_set.given_unbalanced_mw
    found = check_patterns(
        _read(pattern_set.normal_grid),
        pattern_set.patterns,
        unbalanced_mw=np.array(given_mw) if given_mw else None,
        progress=_progress(run),
    )
    store_check(actor=None, now=timezone.now(), pattern_set=pattern_set, found=found)
    reach = f"The patterns reach {found.coverage.mean:.1%} of the grid's extremes on average."
    return f"{reach} Shortfalls under clause 5(5): {len(found.shortfalls):,}."


def _read(grid: NormalGrid | None) -> Grid:
    if grid is None:
        raise Refusal("There is no normal grid to measure against.")
    return read_supplied_grid([read_file(grid.file)]).grid


def _progress(run: Run) -> Progress:
    return lambda done, total: run.progress(done / total, f"{done:,} of {total:,} directions are solved.")
