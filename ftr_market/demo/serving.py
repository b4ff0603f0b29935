"""Building the demo's market if it is not there, and serving it from this one process."""

from django.conf import settings
from django.core.management import call_command
from django.core.servers import basehttp
from django.db import connection, transaction
from django.test import override_settings
from django.utils import timezone

from ftr_market import environment
from ftr_market.demo.build import LOGINS, PASSWORD, build_demo
from ftr_market.invented.tables import create_tables
from market.errors import Refusal
from market.models import User
from market.queries import holds_market


def serve(*, host: str, port: int) -> None:
    if connection.introspection.table_names():
        _refuse_a_real_market()
        call_command("migrate", verbosity=0)
    else:
        create_tables()
    if not User.objects.exists():
        print(f"Building a sample market in {settings.DATA_DIR}", flush=True)
        quietly = override_settings(RUN_TASKS_INLINE=True, EMAIL_BACKEND="django.core.mail.backends.dummy.EmailBackend")
        with quietly, transaction.atomic():  # a build that is cut short leaves nothing, and starts again next time
            build_demo(now=timezone.now(), progress=lambda line: print(f"  {line}", flush=True))

    from ftr_market.wsgi import application

    basehttp.run(host, port, application, threading=True, on_bind=lambda _: _welcome())  # type: ignore[arg-type]


def _refuse_a_real_market() -> None:
    if holds_market() and not User.objects.filter(is_demo=True).exists():
        environment.demo_key_file().unlink()
        raise Refusal("That database holds a real market. Unset DATABASE_URL, and set FTR_DATA_DIR to a new folder.")


def _welcome() -> None:
    width = max(len(role) for role, _ in LOGINS)
    print(f"\nEvery password is: {PASSWORD}")
    for role, email in LOGINS:
        print(f"  {role:<{width}}  {email}")
    print(f"\nOpen {settings.SITE_URL}/ and follow the tour. Ctrl-C stops it, and your changes are kept.", flush=True)
