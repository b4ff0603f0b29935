from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand
from django.utils import timezone

from market.tables import Source
from prudential.operations.futures import import_futures


class Command(BaseCommand):
    help = "Import futures prices, with the columns date, hub, contract and price. The whole file is stored, or none."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, metavar="FILE")

    def handle(self, *args: Any, file: Path, **options: Any) -> None:
        self.stdout.write(import_futures(actor=None, now=timezone.now(), source=Source.from_path(file)))
