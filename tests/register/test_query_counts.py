from django.db import connection
from django.test.utils import CaptureQueriesContext

from register.models import Assignment
from register.operations import noticeboard
from tests.people import api_of, client_of
from tests.register.dates import NOW
from tests.register.support import assign, draw_up, make_holding, product, sign_both


def test_query_counts_are_the_same_at_100_000_holdings_as_at_a_few(people):
    def add_one_of_everything():
        assign(people, make_holding(people.alpha), mw=1, price=2)
        sign_both(people, draw_up(people, make_holding(people.alpha)))
        make_holding(people.alpha, cost_cents=None)
        noticeboard.post(actor=people.trader, now=NOW, side="offer", product=product(), lots=1)

    account = f"/register/accounts/{people.alpha.pk}/"
    public = ["/register/", "/register/?as_at=2027-03-10", "/register/?page=2000", "/api/v1/register/"]
    public += ["/register/accounts/", account, f"{account}holdings/", f"{account}history/", "/register/assignments/"]
    staff = ["/admin/register/costs/", "/admin/records/register/holding/", "/admin/records/register/assignment/"]
    portal = ["/portal/holdings/", "/portal/assignments/", "/portal/noticeboard/"]
    visits = [(client_of(None), public), (client_of(people.trader), portal), (client_of(people.ftr_manager), staff)]

    def counts():
        counted = {}
        for client, paths in visits:
            for path in paths:
                with CaptureQueriesContext(connection) as captured:
                    assert client.get(path).status_code == 200, path
                counted[path] = len(captured)
        return counted

    add_one_of_everything()
    few = counts()
    for _ in range(3):
        add_one_of_everything()
    multiply_holding(make_holding(people.alpha), to=100_000)

    assert api_of(None).get("/api/v1/register/").json()["count"] == 100_000
    assert Assignment.objects.count() == 8
    assert counts() == few


def multiply_holding(holding, *, to):
    """Copy the newest holding and its entry inside the database, which is many times faster than issuing them."""
    changes = {
        "register_holding": ("id", {"id": "n", "first_serial": f"first_serial + (n - {holding.pk}) * lots"}),
        "register_entry": ("holding_id", {"id": None, "holding_id": "n"}),
    }
    with connection.cursor() as cursor:
        for table, (key, changed) in changes.items():
            names = [column.name for column in connection.introspection.get_table_description(cursor, table)]
            values = {name: value for name in names if (value := changed.get(name, name))}
            cursor.execute(
                "WITH RECURSIVE numbers(n) AS "
                f"(SELECT {holding.pk + 1} UNION ALL SELECT n + 1 FROM numbers WHERE n < {to}) "
                f"INSERT INTO {table} ({', '.join(values)}) "
                f"SELECT {', '.join(values.values())} FROM {table}, numbers WHERE {key} = {holding.pk}"
            )
