import importlib.util
import os
import shutil

import pytest
from hypothesis import settings

from tests.support import CHROMIUM, SHARED

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")

# A test with one of these markers skips when what it needs is absent, unless FTR_REQUIRE lists the marker.
NEEDS = {
    "shared": (SHARED.is_dir(), "the reference data in ../shared is absent"),
    "gdx": (importlib.util.find_spec("gamspy_base") is not None, "the gdx extra is not installed"),
    "postgres": (os.environ.get("DATABASE_URL", "").startswith("postgres"), "DATABASE_URL does not name PostgreSQL"),
    "redis": (shutil.which("redis-server") is not None, "redis-server is not on the PATH"),
    "browser": (CHROMIUM is not None, "Chromium is not on the PATH, and FTR_CHROMIUM is not set"),
}


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item):
    for marker, (present, reason) in NEEDS.items():
        if item.get_closest_marker(marker) and not present:
            if marker in os.environ.get("FTR_REQUIRE", "").split(","):
                pytest.fail(f"Required, but {reason}")
            pytest.skip(reason)
