"""The clearing manager's view of the whole market."""

from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

from market.calendar import month_start, trading_date
from market.money import Cents
from prudential.queries import spot
from prudential.risk.stress import Stress, largest_path, stress_losses
from prudential.standing import Standing


@dataclass
class Watched:
    standing: Standing
    stresses: list[Stress]  # the worst first
    market_share: float | None  # of the MWh held by all who were asked about

    @cached_property
    def largest_path(self) -> tuple[str, float] | tuple[None, None]:
        return largest_path(self.standing.lines) or (None, None)

    @property
    def worst(self) -> Stress | None:
        return self.stresses[0] if self.stresses else None

    def uncovered_cents(self, stress: Stress) -> Cents:
        """What the participant would owe in all, beyond its security."""
        standing = self.standing
        owed_cents = stress.owed_cents + standing.differences.exposure_cents + standing.risk.due_cents
        return max(owed_cents - standing.security_cents, 0)


def watch(found: list[Standing], *, now: datetime) -> list[Watched]:
    """The least headroom comes first."""
    if not found:
        return []
    marks, today = found[0].marks, trading_date(now)
    codes = tuple(sorted({hub for product in marks for hub in (product.source, product.sink)}))
    hubs = spot.define_hubs(codes, month=month_start(today))
    years = marks.terms.pricing.history_years
    history = spot.past_months(hubs, day=today, years=years, calendar=marks.calendar) if codes else []
    volumes = [sum(line.lots * line.mark.periods for line in standing.lines) for standing in found]
    watched = [
        Watched(
            standing,
            stress_losses(standing.lines, history=history, hubs=codes),
            volume / sum(volumes) if volume else None,
        )
        for standing, volume in zip(found, volumes, strict=True)
    ]
    return sorted(watched, key=lambda each: each.standing.headroom_cents)
