from pathlib import Path
from typing import Any

from django.core.management import call_command
from django.core.management.base import BaseCommand, CommandParser

from ftr_market.backups import read_backup


class Command(BaseCommand):
    help = "Restore a backup into an empty database, bring it up to this release, and audit it."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)

    def handle(self, *args: Any, **options: Any) -> None:
        read_backup(options["file"])
        call_command("migrate", verbosity=0)
        call_command("audit", stdout=self.stdout)
        self.stdout.write(f"Restored {options['file']}.")
