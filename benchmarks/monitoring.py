"""The portfolio and monitoring pages at 100,000 holdings, against reading every holding once."""

from datetime import date
from functools import partial

from django.db import connection
from django.test import RequestFactory
from django.test.utils import CaptureQueriesContext
from django.urls import resolve

from benchmarks.database import scratch_market
from benchmarks.register import HUBS, register_file, timed
from market.calendar import instant

SIZE, REPEATS = 100_000, 2
NOW = instant(date(2027, 1, 1))  # when every month of the register is still open
PAGES = (
    "/monitoring/",
    "/monitoring/concentration/",
    "/admin/monitoring/positions/",
    "/admin/monitoring/influence/",
    "/portal/portfolio/",
)


def fill() -> None:
    """Every holder declares generation, which is the most work for the Authority's page."""
    from hedging.models import Declaration
    from market.queries import participants
    from register.operations.importing import import_register

    import_register(actor=None, now=NOW, source=register_file(SIZE))
    Declaration.objects.bulk_create(
        Declaration(participant=each, name="Dam", kind="generation", hub=HUBS[each.pk % 8], lots=1000, declared_at=NOW)
        for each in participants()
    )
    connection.cursor().execute("ANALYZE")


def draw(path: str) -> None:
    from market.models import Organisation, User
    from market.queries import participants

    authority = Organisation(pk=0, kind=Organisation.Kind.AUTHORITY)
    request = RequestFactory().get(path)
    request.user = User(pk=0, organisation=authority if path.startswith("/admin/") else participants()[0])
    page = resolve(path).func.view_class()  # type: ignore[attr-defined]
    page.setup(request)
    page.now = NOW
    page.get(request)


def main() -> None:
    with scratch_market():
        from register.queries import open_holdings

        fill()
        baseline_s, cpu_s = min(timed(open_holdings) for _ in range(REPEATS))
        print(f"On {connection.vendor}, reading all {SIZE:,} holdings takes {baseline_s:.2f} s ({cpu_s:.2f} s of CPU)")
        for path in PAGES:
            with CaptureQueriesContext(connection) as queries:
                wall_s, cpu_s = min(timed(partial(draw, path)) for _ in range(REPEATS))
            count = len(queries) // REPEATS
            print(f"{path:<32}{wall_s:6.2f} s ({cpu_s:.2f}){wall_s / baseline_s:6.2f} times{count:4} queries")


if __name__ == "__main__":
    main()
