from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand
from django.utils import timezone

from grid.operations.prices import outcome, store_prices
from grid.prices import read_generation, read_prices
from market.tables import Source


class Command(BaseCommand):
    help = "Import nodal prices, and generation for hubs that are weighted by it. All the files are stored, or none."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("files", nargs="*", type=Path, metavar="FILE", help="prices, in any layout that is read")
        parser.add_argument("--generation", nargs="+", type=Path, default=[], metavar="FILE")
        parser.add_argument("--reason", default="", help="why stored final prices are being corrected")

    def handle(self, *args: Any, files: list[Path], generation: list[Path], reason: str, **options: Any) -> None:
        price_files, generation_files = ([Source.from_path(path) for path in paths] for paths in (files, generation))
        version = store_prices(
            actor=None,
            prices=read_prices(price_files),
            generation=read_generation(generation_files),
            now=timezone.now(),
            reason=reason,
            # The names are published, and this machine's folders are no part of them.
            files=[Source(source.base_name, source.data) for source in price_files + generation_files],
        )
        self.stdout.write(outcome(version))
