"""What a version that is not yet approved would replace, and what the checks say of it."""

from collections.abc import Iterator
from datetime import date

from market.formats import format_day
from plan.documents.changes import changes_between
from plan.documents.parts import Finding, Section
from plan.models import Version
from plan.timeline import Timeline


def start_date(version: Version, *, today: date) -> date:
    """When it would take effect if it were approved today."""
    return max(version.effective_date or today, today)


def findings(version: Version, *, terms: Section, today: date) -> list[Finding]:
    timeline = Timeline.of(version.kind)
    found = [
        *version.kind.check(terms, [approved.terms for approved in timeline.approved]),
        *_other_versions(version, terms=terms, timeline=timeline, day=start_date(version, today=today)),
    ]
    return sorted(found, key=lambda finding: not finding.is_error)


def _other_versions(version: Version, *, terms: Section, timeline: Timeline, day: date) -> Iterator[Finding]:
    """Each version is a whole text, so two that overlap can undo or prolong each other."""
    replaced = timeline.on(day)
    if replaced and replaced != version.based_on:
        yield Finding(
            f"This would replace version {replaced.number}, but was not drafted from it. "
            "See that its changes undo nothing that is meant to stay.",
            is_error=False,
        )
    if replaced and replaced.expiry_date and replaced.replaces:
        urgent = set(changes_between(replaced.replaces.terms, replaced.terms))
        if kept := urgent.intersection(changes_between(replaced.replaces.terms, terms)):
            yield Finding(
                f"This keeps what urgent version {replaced.number} changed, which would otherwise lapse on "
                f"{format_day(replaced.expiry_date)}. {' '.join(sorted(change.words for change in kept))}",
                is_error=False,
            )
    for later in timeline.approved:
        if later.effective_date and later.effective_date > day:
            message = (
                f"Version {later.number} is already approved, and replaces this on {format_day(later.effective_date)}."
            )
            yield Finding(message, is_error=False)
