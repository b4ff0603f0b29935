"""A long clearing as its user sees it: progress on standard error, and cancelling by Ctrl-C or SIGTERM."""

import signal
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from auctions.clearing.watch import Progress

SECONDS_BETWEEN_LINES = 5
Show = Callable[[Progress], None]


@contextmanager
def watched() -> Iterator[Show]:
    """A signal is noted, and acted on at the next report. Raised at once, it would look to HiGHS like a failure."""
    received: list[int] = []

    def report(progress: Progress) -> None:
        if received:
            raise KeyboardInterrupt
        show(progress)

    numbers = signal.SIGINT, signal.SIGTERM
    handlers = {number: signal.signal(number, lambda number, _: received.append(number)) for number in numbers}
    try:
        with _bar() if sys.stderr.isatty() else _lines() as show:
            yield report
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if received:  # Ctrl-C also reaches CBC, which may stop first
            raise KeyboardInterrupt


@contextmanager
def _lines() -> Iterator[Show]:
    """For a log, where a short run should say nothing."""
    printed_at = time.monotonic()

    def show(progress: Progress) -> None:
        nonlocal printed_at
        if time.monotonic() - printed_at >= SECONDS_BETWEEN_LINES:
            printed_at = time.monotonic()
            print(f"{progress.fraction:4.0%} {progress.message}", file=sys.stderr)

    yield show


@contextmanager
def _bar() -> Iterator[Show]:
    from tqdm import tqdm

    with tqdm(total=1, leave=False, bar_format="{percentage:3.0f}% |{bar:20}| {elapsed} {desc}") as bar:

        def show(progress: Progress) -> None:
            bar.n = progress.fraction
            bar.set_description_str(progress.message)

        yield show
