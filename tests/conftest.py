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


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        uses = {"db", "transactional_db", "live_server", "empty_site"} & set(getattr(item, "fixturenames", ()))
        if uses or item.get_closest_marker("django_db") or item.get_closest_marker("postgres"):
            item.add_marker("database")


@pytest.fixture
def empty_site(tmp_path):
    from tests.database import empty_site

    with empty_site(tmp_path / "site") as environment:
        yield environment


@pytest.fixture
def people(db):
    from tests.people import make_people

    return make_people()


@pytest.fixture
def browser(live_server, transactional_db, monkeypatch):
    from tests.browser import open_browser

    monkeypatch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "1")  # Playwright keeps an event loop in this thread
    with open_browser(live_server.url) as opened:
        yield opened


@pytest.fixture(scope="session", autouse=True)
def _flush_past_the_guards():
    """A test that commits has its tables emptied afterwards, which the append-only ones would refuse."""
    from django.db.backends.base.operations import BaseDatabaseOperations

    from tests.database import guards_off

    flush = BaseDatabaseOperations.execute_sql_flush

    def unguarded(operations, statements):
        with guards_off():
            flush(operations, statements)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(BaseDatabaseOperations, "execute_sql_flush", unguarded)
        yield
