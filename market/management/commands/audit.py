from itertools import islice
from typing import Any

from django.core.management.base import BaseCommand, CommandError

from market.hooks import invariant
from market.models import AuditEntry
from market.transactions import snapshot

BREACHES_SHOWN = 20


class Command(BaseCommand):
    help = "Check the stored market's invariants. Exits non-zero on any breach."

    def handle(self, *args: Any, **options: Any) -> None:
        broken = 0
        with snapshot():
            for check in invariant.functions:
                breaches = list(islice(check(), BREACHES_SHOWN))
                broken += bool(breaches)
                self.stdout.write(f"{'BREACH' if breaches else 'ok':<8}{(check.__doc__ or '').splitlines()[0]}")
                for breach in breaches:
                    self.stdout.write(f"{'':<10}{breach}")
            # A chain cannot show that its newest entries were cut off. A copy of this line, kept elsewhere, can.
            if head := AuditEntry.objects.first():
                self.stdout.write(f"The audit log ends at entry {head.number}, with hash {head.hash}.")
        if broken:
            raise CommandError(f"{broken} of {len(invariant.functions)} invariants do not hold.")
