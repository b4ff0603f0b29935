"""The `ftr` command: Django's manage.py, plus commands that need no database, server or settings."""

import argparse
import gc
import os
import re
import sys
from importlib import import_module

from market.errors import Refusal

# Each module has a docstring (its help), `add_arguments(parser)` and `run(options)`. It is imported only when it
# is called, so these commands never pay for Django's start-up.
STANDALONE = {
    "demo": ("ftr_market.commands.demo", "build a sample market and serve it"),
    "clear": ("auctions.commands.clear", "clear an auction case and prove the result"),
    "verify": ("auctions.commands.verify", "check an auction result without solving"),
    "grid": ("grid.commands.grid", "convert a MATPOWER or vSPD grid to the CSV form"),
    "lce": ("lce.commands.lce", "calculate the loss and constraint excess (Schedule 14.6)"),
    "patterns": ("lce.commands.patterns", "find a normal grid's extreme FTR injection patterns"),
    "settle": ("settlement.commands.settle", "settle a month from a register and prices"),
    "hedge": ("hedging.commands.hedge", "size a hedge from nodal prices"),
    "simulate": ("ftr_market.commands.simulate", "run an invented market, and check it after every step"),
}


def main() -> None:
    arguments = sys.argv[1:]
    try:
        if arguments and arguments[0] in STANDALONE:
            _run_standalone(arguments[0], arguments[1:])
        else:
            _run_django(arguments)
    except Refusal as refusal:
        sys.exit(str(refusal))
    except OSError as error:
        if error.filename is None:
            raise
        sys.exit(f"{error.filename}: {error.strerror}")
    except KeyboardInterrupt:
        print("Cancelled.", file=sys.stderr)
        sys.exit(130)


def _run_standalone(name: str, arguments: list[str]) -> None:
    gc.set_threshold(500_000)  # these commands make many rows and few cycles, so frequent collection is wasted
    command = import_module(STANDALONE[name][0])
    parser = argparse.ArgumentParser(prog=f"ftr {name}", description=command.__doc__)
    command.add_arguments(parser)
    command.run(parser.parse_args(arguments))


def _run_django(arguments: list[str]) -> None:
    from django.core.management import execute_from_command_line
    from django.db import DatabaseError, OperationalError

    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "ftr_market.settings")
    if arguments in ([], ["help"], ["--help"], ["-h"]):
        print("These need no database or settings:")
        for name, (_, summary) in STANDALONE.items():
            print(f"    {name:<10}{summary}")
    try:
        execute_from_command_line(["ftr", *arguments])
    except DatabaseError as error:
        if re.search('no such table|relation ".*" does not exist', str(error)):
            raise Refusal("The database has no market yet, or an older one. Run `ftr migrate` first.") from error
        if isinstance(error, OperationalError):
            raise Refusal(f"The database cannot be used: {error}") from error
        raise
