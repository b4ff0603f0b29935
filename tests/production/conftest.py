import pytest

from tests.database import site_environment
from tests.production.stack import Stack


@pytest.fixture
def stack(transactional_db, tmp_path):
    """On this test's database, with nothing started yet."""
    hurried = {"FTR_TICK_SECONDS": "1", "FTR_JOB_SILENCE_SECONDS": "2", "FTR_WEB_WORKERS": "1"}
    with Stack(tmp_path, site_environment(**hurried)) as stack:
        yield stack
