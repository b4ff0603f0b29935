from contextlib import contextmanager

import pytest
from django.db import transaction


@pytest.fixture(scope="module")
def module_database(django_db_setup, django_db_blocker):
    """`with module_database():` keeps what a fixture stores for the module's tests, and undoes it afterwards."""

    @contextmanager
    def kept():
        with django_db_blocker.unblock(), transaction.atomic():
            yield
            transaction.set_rollback(True)

    return kept
