from argparse import ArgumentParser
from typing import Any

from django.core.management.base import BaseCommand, CommandError
from django.utils import timezone

from market.errors import Refusal
from market.tables import Source
from register.formats.costs import read_costs
from register.operations.costs import enter_costs
from register.operations.importing import import_register


class Command(BaseCommand):
    help = "Take over an existing market: add every holding in a register file, or none."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", help="CSV or Excel, in the columns of New Zealand's published register")
        parser.add_argument(
            "--costs", action="store_true", help="add no holdings, but enter the costs that an earlier import lacked"
        )

    def handle(self, *args: Any, file: str, costs: bool, **options: Any) -> None:
        try:
            source = Source.from_path(file)
            if costs:
                count = enter_costs(actor=None, now=timezone.now(), source=source, rows=read_costs(source))
                self.stdout.write(f"Costs entered: {count:,}.")
            else:
                self.stdout.write(str(import_register(actor=None, now=timezone.now(), source=source)))
        except Refusal as refusal:
            raise CommandError(str(refusal)) from refusal
