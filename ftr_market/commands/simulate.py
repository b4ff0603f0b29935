"""Run an invented market through the real operations, in a scratch database, and check it after every step.

It exits non-zero on any breach. Your own market and settings are never touched.
"""

import argparse
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

from market.errors import Refusal

MOST_MONTHS = 120
BREACHES_SHOWN = 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seed", type=_between(0, 2**63), default=1, metavar="N", help="1 by default")
    parser.add_argument(
        "--months", type=_between(1, MOST_MONTHS), default=12, metavar="N", help="months to settle; 12 by default"
    )
    parser.add_argument(
        "--ideal",
        action="store_true",
        help="no losses, outages or arrears, and all of the LCE retained; any scaling is then a breach",
    )


def run(options: argparse.Namespace) -> None:
    with scratch_market():
        from ftr_market.simulation.running import simulate

        progress = partial(print, "Simulating", file=sys.stderr, flush=True)
        outcome = simulate(seed=options.seed, month_count=options.months, is_ideal=options.ideal, progress=progress)
    print(
        f"Seed {options.seed}, {outcome.months[0]:%B %Y} to {outcome.months[-1]:%B %Y}: {outcome.step_count:,} steps."
    )
    for name, count in sorted(outcome.tally.items(), key=lambda item: item[0].lower()):
        print(f"{count:>8,}  {name}")
    if outcome.breaches:
        raise Refusal("\n  ".join(["BREACH", *outcome.breaches[:BREACHES_SHOWN]]))
    print("No breach: the audit held after every step, and the model agreed on every holding and balance.")


@contextmanager
def scratch_market() -> Iterator[None]:
    """Start Django on a new SQLite database and folder, with none of the settings in the environment."""
    import django
    from django.conf import settings
    from django.db import connections

    from ftr_market.invented.tables import create_tables

    for name in [name for name in os.environ if name.startswith(("FTR_", "CELERY_", "DATABASE_URL"))]:
        del os.environ[name]
    with tempfile.TemporaryDirectory(prefix="ftr-simulation-") as folder:
        os.environ.update(
            DJANGO_SETTINGS_MODULE="ftr_market.settings",
            DATABASE_URL="sqlite://:memory:",
            FTR_DATA_DIR=folder,
            FTR_SECRET_KEY=os.urandom(32).hex(),
        )
        settings.RUN_TASKS_INLINE = True
        settings.EMAIL_BACKEND = "django.core.mail.backends.dummy.EmailBackend"
        django.setup()
        create_tables()
        try:
            yield
        finally:
            connections.close_all()


def _between(least: int, most: int) -> Callable[[str], int]:
    def whole_number(text: str) -> int:
        if not (text.isascii() and text.isdecimal() and least <= int(text) <= most):
            raise argparse.ArgumentTypeError(f"'{text}' is not a whole number from {least} to {most}")
        return int(text)

    return whole_number
