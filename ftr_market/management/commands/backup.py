from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from ftr_market.backups import write_backup


class Command(BaseCommand):
    help = "Write the database and every stored file to one zip. It holds sealed bids, so keep it as a secret."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)

    def handle(self, *args: Any, **options: Any) -> None:
        if faults := write_backup(options["file"]):
            raise CommandError("\n".join([f"Wrote {options['file']}, but without some files.", *faults]))
        self.stdout.write(f"Wrote {options['file']}.")
