"""Run every benchmark, or those that are named: `python -m benchmarks lce settlement`."""

import subprocess
import sys

from benchmarks.measure import ROOT

BENCHMARKS = ("auction", "lce", "prices", "register", "settlement", "prudential", "monitoring", "rush")

if unknown := set(sys.argv[1:]) - set(BENCHMARKS):
    sys.exit(f"There is no benchmark {', '.join(sorted(unknown))}. Choose from: {', '.join(BENCHMARKS)}.")
failed = []
for name in sys.argv[1:] or BENCHMARKS:
    print(f"\n== {name}", flush=True)
    if subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], cwd=ROOT).returncode:
        failed.append(name)
sys.exit(f"Failed: {', '.join(failed)}." if failed else 0)
