import pytest
import time_machine

from tests.register.dates import NOW
from tests.register.support import security_check


@pytest.fixture(autouse=True)
def _on_a_known_day_with_ample_security():
    with time_machine.travel(NOW, tick=False), security_check():
        yield
