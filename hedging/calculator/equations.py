"""The report's equations, on arrays with one value for each trading period."""

import math

import numpy as np

from hedging.calculator.sample import Floats

EFFECTIVE_BAND = (0.80, 1.25)
DISAGREEMENT = 0.10
NEGLIGIBLE = 1e-9  # under the smallest step of a price, and over the error of adding a few


def is_constant(values: Floats) -> bool:
    return bool(np.ptp(values) < NEGLIGIBLE)


def average_location_factor(*, physical: Floats, hedge: Floats) -> float:
    """The mean of S_B ÷ S_A (section 7.1), over the periods in which S_A is above zero.

    >>> average_location_factor(physical=np.array([60.0, 100, 5]), hedge=np.array([40.0, 100, 0]))
    1.25
    """
    return float(np.mean(physical[hedge > 0] / hedge[hedge > 0]))


def deterministic_quantity(*, exposure: Floats, instrument: Floats) -> float:
    """The fixed Q at which Σ exposure = Q × Σ instrument, so that spot prices cancel over the whole time.

    With Σ q × S_B against S_A this is 7-9 to 7-13. Against S_A + H_B − H_A it is 5-2, 5-3 and 7-25 to 7-27.

    >>> deterministic_quantity(exposure=np.array([600.0, 1500]), instrument=np.array([40.0, 100]))
    15.0
    """
    return float(exposure.sum() / instrument.sum())


def minvar_quantity(*, exposure: Floats, instrument: Floats) -> float:
    """The Q that gives exposure − Q × instrument the least variance (7-17, 7-19 and case 7).

    >>> minvar_quantity(exposure=np.array([600.0, 1200]), instrument=np.array([40.0, 100]))
    10.0
    """
    moves = instrument - instrument.mean()
    return float(np.mean((exposure - exposure.mean()) * moves) / np.mean(moves * moves))


def ratios_disagree(*, deterministic: float, minvar: float) -> bool:
    """The sign that scaling a distant hedge will not work (section 7.2.6), whose two case studies these are.

    >>> ratios_disagree(deterministic=1.102, minvar=1.123), ratios_disagree(deterministic=0.910, minvar=1.132)
    (False, True)
    """
    return abs(minvar - deterministic) > DISAGREEMENT * abs(deterministic) + NEGLIGIBLE


def ftr_payoff(*, source: np.ndarray, sink: np.ndarray, option: bool = False, loss_factor: float = 1) -> np.ndarray:
    """What an FTR pays on each MWh: sink − source (3-1), or sink − L × source (section 6.3.1.2).

    >>> ftr_payoff(source=np.array([50, 80]), sink=np.array([100, 70]), option=True).tolist()
    [50, 0]
    >>> ftr_payoff(source=np.array([50, 80]), sink=np.array([100, 70]), loss_factor=1.25).tolist()
    [37.5, -30.0]
    """
    difference = sink - loss_factor * source
    return np.maximum(difference, 0) if option else difference


def cash_flow(*, mw: Floats | float, spot: Floats, fixed: float = 0) -> Floats:
    """Dollars in each half hour from receiving `spot` and paying `fixed` (7-2, 7-3). Negative MW is the other side.

    >>> cash_flow(mw=100, spot=np.array([100.0, 40]), fixed=50).tolist()
    [2500.0, -500.0]
    """
    return mw * (spot - fixed) / 2


def present_value(*, amount: float, rate: float, years: float) -> float:
    """e^(−rT) × the expected payout (7-23).

    >>> round(present_value(amount=1000, rate=0.05, years=2), 2)
    904.84
    """
    return amount * math.exp(-rate * years)


def is_effective(offset: float) -> bool:
    """Whether a hedge is from 80% to 125% effective, as hedge accounting asks (section 5.12).

    >>> is_effective(0.8), is_effective(1.26)
    (True, False)
    """
    return EFFECTIVE_BAND[0] - NEGLIGIBLE <= offset <= EFFECTIVE_BAND[1] + NEGLIGIBLE
