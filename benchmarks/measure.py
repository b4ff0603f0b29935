"""Wall time, CPU time and peak memory of a command, for every benchmark."""

import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
SHARED = Path(os.environ.get("FTR_SHARED_DIR", ROOT.parent / "shared"))
FTR = (sys.executable, str(ROOT / "manage.py"))
# getrusage reports kilobytes on Linux and bytes on macOS.
RSS_UNITS_PER_MB = 1024**2 if sys.platform == "darwin" else 1024


@dataclass(frozen=True)
class Measurement:
    """`cpu_s` includes the children that the command waited for; `peak_mb` is its largest single process."""

    wall_s: float
    cpu_s: float
    peak_mb: float
    output: str
    finished: bool

    def __str__(self) -> str:
        figures = f"{self.wall_s:.2f} s wall, {self.cpu_s:.2f} s CPU, {self.peak_mb:,.0f} MB"
        return figures if self.finished else f"stopped after {figures}"


def measure(
    *command: str | Path | int, stop_after_s: float | None = None, env: Mapping[str, str] | None = None
) -> Measurement:
    """Run a command to its end, or stop it and its children after `stop_after_s`. A failure ends the benchmark."""
    with tempfile.TemporaryFile("w+") as log:
        started = time.perf_counter()
        process = subprocess.Popen(
            [str(part) for part in command], stdout=log, stderr=log, env={**os.environ, **(env or {})}, process_group=0
        )
        stopped = threading.Event()

        def stop() -> None:
            stopped.set()
            os.killpg(process.pid, signal.SIGKILL)

        timer = threading.Timer(stop_after_s or 0, stop)
        if stop_after_s is not None:
            timer.start()
        try:
            _, status, usage = os.wait4(process.pid, 0)
        except KeyboardInterrupt:
            stop()
            raise
        finally:
            timer.cancel()
        wall_s = time.perf_counter() - started
        process.returncode = os.waitstatus_to_exitcode(status)
        log.seek(0)
        output = log.read()
    if process.returncode and not stopped.is_set():
        raise SystemExit(f"{' '.join(map(str, command))} failed:\n{output}")
    cpu_s = usage.ru_utime + usage.ru_stime
    return Measurement(wall_s, cpu_s, usage.ru_maxrss / RSS_UNITS_PER_MB, output, finished=not stopped.is_set())
