"""Run a command's independent steps on the machine's cores, with a progress bar on a terminal."""

import os
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from typing import Any, TypeVar

from market.errors import Refusal

Result = TypeVar("Result")
MAX_WORKERS = 4  # each holds one day, so this bounds memory


def default_workers() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, MAX_WORKERS)


@contextmanager
def worker_pool(count: int) -> Iterator[Executor]:
    # Ctrl-C reaches every process of the terminal's group; only the parent should answer it.
    pool = ProcessPoolExecutor(count, initializer=signal.signal, initargs=(signal.SIGINT, signal.SIG_IGN))
    try:
        yield pool
    except BrokenProcessPool as error:
        raise Refusal("A worker process died: an input file may be damaged, or memory ran out.") from error
    finally:
        pool.shutdown(cancel_futures=True)


def run_all(
    pool: Executor, step: Callable[..., Result], arguments: Sequence[tuple[Any, ...]], *, label: str, unit: str
) -> list[Result]:
    """Results come in the order of `arguments`, so the first fault is always the one reported."""
    futures = [pool.submit(step, *each) for each in arguments]
    if not sys.stderr.isatty():
        return [future.result() for future in futures]
    from tqdm import tqdm

    with tqdm(futures, desc=label, unit=unit, leave=False) as progress:
        return [future.result() for future in progress]
