"""What tests need from outside the project, and a way to run `ftr` as a user does."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
SHARED = Path(os.environ.get("FTR_SHARED_DIR", ROOT.parent / "shared"))
CHROMIUM = os.environ.get("FTR_CHROMIUM") or next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)


def run_ftr(*arguments, env=None, timeout=300):
    return subprocess.run(
        [sys.executable, ROOT / "manage.py", *map(str, arguments)],
        capture_output=True,
        text=True,
        env=os.environ | {"DJANGO_SETTINGS_MODULE": "ftr_market.settings"} | (env or {}),
        timeout=timeout,
    )
