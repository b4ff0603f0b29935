"""Which version of a document is in force when."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from itertools import pairwise

from plan.kinds import Kind
from plan.models import Version


@dataclass(frozen=True)
class Span:
    version: Version
    start_date: date
    end_date: date  # date.max while nothing is due to end it


@dataclass(frozen=True)
class Timeline:
    """Of the versions that have taken effect and not lapsed, the latest to take effect is the one in force.

    So when an urgent variation lapses, the version before it returns with no one having to act (clause 13.241(8)).
    """

    approved: Sequence[Version]  # in order of approval

    @classmethod
    def of(cls, kind: Kind) -> "Timeline":
        """In plain SQL, because this is the commonest query of all, and building it took longer than running it."""
        approved = f"SELECT * FROM {Version._meta.db_table} WHERE document = %s AND state = %s ORDER BY approved_at, id"
        return cls(list(Version.objects.raw(approved, [kind.key, Version.State.APPROVED.value])))

    def on(self, day: date) -> Version | None:
        live = [version for version in self.approved if _start(version) <= day < (version.expiry_date or date.max)]
        return max(reversed(live), key=_start, default=None)

    def spans(self) -> list[Span]:
        edges = {day for version in self.approved for day in (version.effective_date, version.expiry_date) if day}
        spans: list[Span] = []
        for start, end in pairwise([*sorted(edges), date.max]):
            if spans and spans[-1].version == self.on(start):
                spans[-1] = Span(spans[-1].version, spans[-1].start_date, end)
            elif version := self.on(start):
                spans.append(Span(version, start, end))
        return spans

    def standing(self, version: Version, *, day: date) -> str:
        """A version's state, or for an approved one: approved (and still to come), in force, lapsed or superseded."""
        if version.state != Version.State.APPROVED:
            return version.state
        if version == self.on(day):
            return "in_force"
        if version.expiry_date and version.expiry_date <= day:
            return "lapsed"
        coming = [span for span in self.spans() if span.version == version and span.start_date > day]
        if coming and _start(version) <= day:
            return "set_aside"  # by an urgent variation, until that lapses
        return "approved" if coming else "superseded"


def _start(version: Version) -> date:
    return version.effective_date or date.max
