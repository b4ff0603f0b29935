from argparse import ArgumentParser
from typing import Any

from django.core.management.base import BaseCommand, CommandError
from django.utils import timezone

from market.errors import Refusal
from market.tables import Source
from register.formats.costs import read_costs
from register.operations.costs import enter_costs
from register.operations.importing import check_register, import_register


class Command(BaseCommand):
    help = "Take over an existing market: add every holding in a register file, or none."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", help="CSV or Excel, in the columns of New Zealand's published register")
        instead = parser.add_mutually_exclusive_group()
        instead.add_argument("--check", action="store_true", help="store nothing, but say what the file would add")
        instead.add_argument(
            "--costs", action="store_true", help="add no holdings, but enter the costs that an earlier import lacked"
        )

    def handle(self, *args: Any, file: str, check: bool, costs: bool, **options: Any) -> None:
        try:
            source = Source.from_path(file)
            if costs:
                count = enter_costs(actor=None, now=timezone.now(), source=source, rows=read_costs(source))
                self.stdout.write(f"Costs entered: {count:,}.")
            elif check:
                summary = check_register(now=timezone.now(), source=source)
                self.stdout.write(f"The file can be imported. Nothing was stored. {summary}")
            else:
                self.stdout.write(f"Imported. {import_register(actor=None, now=timezone.now(), source=source)}")
        except Refusal as refusal:
            raise CommandError(str(refusal)) from refusal
