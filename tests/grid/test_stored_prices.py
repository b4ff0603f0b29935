from datetime import UTC, date, datetime, timedelta

import pytest
from django.core.management import call_command
from django.db import DatabaseError, transaction
from hypothesis import given, settings
from hypothesis import strategies as st

from grid import queries
from grid.models import NodeDay, PriceVersion
from grid.operations import prices as operations
from grid.operations.prices import store_prices
from grid.operations.uploads import upload_prices
from grid.prices import Hub, IncompletePrices, Prices, read_generation, read_prices
from market.calendar import DAY as ONE_DAY
from market.errors import BadInput, Forbidden, Refusal
from market.jobs.running import run_job
from market.models import AuditEntry, Job, Notice, StoredFile
from tests.database import breaches, guards_off, race
from tests.grid.support import DAY, flat_prices, generation_file, price_file
from tests.support import SHARED

pytestmark = pytest.mark.django_db
NOW = datetime(2026, 2, 3, tzinfo=UTC)
RANGE = {"start_date": DAY, "end_date": DAY + ONE_DAY}
BEN = {"BEN": Hub.at("BEN2201")}


def store(*files, now=NOW, **more):
    return store_prices(actor=None, now=now, prices=read_prices(files), **more)


def benmore(**more):
    return queries.hub_prices(hubs=BEN, **RANGE, **more).dollars("BEN").tolist()


def test_a_correction_is_a_new_version_and_the_old_prices_stay():
    store(price_file("50"))
    second = store(price_file("60", periods=[2]), now=NOW + timedelta(days=9), reason="A pricing error")
    assert benmore() == [50, 60] + [50] * 46
    assert benmore(version=1) == [50] * 48
    assert [queries.price_version(at=NOW + timedelta(days=days)) for days in (-1, 8, 9)] == [0, 1, 2]
    assert (second.final_count, second.corrected_count) == (0, 1)
    assert [(each.period, each.old, each.new) for each in queries.corrections_in(second)] == [(2, 50, 60)]
    assert Notice.objects.get().body == "A pricing error"
    assert queries.changed_since(version=1, nodes=["BEN2201"], **RANGE)
    assert not queries.changed_since(version=1, nodes=["OTA2201"], **RANGE)
    assert not queries.changed_since(version=2, nodes=["BEN2201"], **RANGE)


def test_a_final_price_does_not_change_without_a_reason():
    store(price_file("50"))
    with pytest.raises(Refusal, match=r"BEN2201 on 2026-01-30 period 2 is 50\.00, and would be 60\.00"):
        store(price_file("60", periods=[2]), price_file(nodes=["OTA2201"]))
    assert queries.priced_nodes() == ["BEN2201"]


def test_interim_and_final_prices_are_kept_apart():
    store(price_file("40", name="a_I.csv"))
    store(price_file("45", name="a_I.csv"))
    store(price_file("50", periods=range(1, 48)))
    with pytest.raises(IncompletePrices, match="interim, not final, for 2026-01-30 period 48 at BEN2201"):
        benmore()
    assert queries.known_prices(hubs=BEN, **RANGE).known["BEN"].sum() == 47
    assert queries.known_prices(hubs=BEN, interim=True, **RANGE).dollars("BEN").tolist() == [50] * 47 + [45]
    store(price_file("50"))
    store(price_file("99", name="late_I.csv"))
    assert benmore() == [50] * 48


def test_a_repeated_import_changes_nothing():
    store(price_file())
    assert store(price_file(periods=[1, 2])) is None
    assert (PriceVersion.objects.count(), AuditEntry.objects.count()) == (1, 1)


def test_files_that_conflict_are_refused_whole():
    with pytest.raises(BadInput, match=r"b\.csv, row 2: the final price of BEN2201 .* conflicts with 50\.00"):
        store(price_file(), price_file("51", periods=[3], name="b.csv"), reason="Even so")
    assert queries.priced_range() is None


def test_a_file_with_a_day_still_to_come_is_refused():
    file = price_file(day=date(2062, 1, 30))
    with pytest.raises(Refusal, match="up to 30 Jan 2062, which is still to come"):
        store(file, files=[file])


def test_an_import_that_fails_midway_leaves_nothing(monkeypatch):
    monkeypatch.setattr(operations, "record", None)
    with pytest.raises(TypeError):
        store(price_file())
    assert not PriceVersion.objects.exists()
    assert not NodeDay.objects.exists()


def test_arrays_are_stored_across_both_changes_of_daylight_saving():
    span = {"start_date": date(2026, 4, 1), "end_date": date(2026, 10, 1)}
    store_prices(actor=None, now=NOW, prices=flat_prices({"BEN2201": -0.01, "ota2201": 7}, **span))
    series = queries.hub_prices(hubs={"H": Hub({"ben2201": 1, "OTA2201": 1})}, **span)
    assert series.dollars("H").tolist() == [3.495] * (183 * 48 + 2 - 2)
    assert queries.priced_range(nodes=["OTA2201"]) == tuple(span.values())


@pytest.mark.parametrize(("period", "price", "cause"), [(49, 0, "does not have"), (1, -(2**63), "beyond the limit")])
def test_arrays_are_checked_too(period, price, cause):
    prices = Prices.build(nodes=["A"], node=[0], day=DAY.toordinal(), period=period, price=price)
    with pytest.raises(Refusal, match=cause):
        store_prices(actor=None, now=NOW, prices=prices)


def test_a_hub_is_weighted_by_the_generation_of_its_version():
    hubs = {"H": Hub({"A": 1, "B": 1}, by_generation=True)}
    store(price_file("10", nodes=["A"]), price_file("40", nodes=["B"]))
    store(generation=read_generation([generation_file({"A G1": 60, "A G2": 40, "AB": 5, "B": 200})]))
    store(generation=read_generation([generation_file({"B": 50})]), reason="A meter fault")
    assert [queries.hub_prices(hubs=hubs, version=v, **RANGE).dollars("H")[0] for v in (2, 3)] == [30, 20]
    with pytest.raises(Refusal, match="Generation is missing for 2026-01-30 at A, B"):
        queries.hub_prices(hubs=hubs, version=1, **RANGE)


SLOTS = st.tuples(st.sampled_from([0, 1]), st.sampled_from([739000, 739001]), st.sampled_from([1, 48]), st.booleans())


@settings(max_examples=15)
@given(st.lists(st.dictionaries(SLOTS, st.integers(-1, 1), min_size=1), min_size=1, max_size=5))
def test_every_version_agrees_with_a_dictionary(imports):
    history = [{}]
    with transaction.atomic():
        for given_prices in imports:
            node, day, period, final = zip(*given_prices, strict=True)
            price = list(given_prices.values())
            prices = Prices.build(nodes="AB", node=node, day=day, period=period, price=price, final=final)
            store_prices(actor=None, now=NOW, prices=prices, reason="Test")
            if (merged := history[-1] | given_prices) != history[-1]:
                history.append(merged)
        assert queries.price_version() == len(history) - 1
        for version, expected in enumerate(history):
            p = queries.stored_prices(nodes=None, start_date=date.min, end_date=date.max, version=version)
            slots = zip(["AB".index(p.nodes[node]) for node in p.node], p.day, p.period, p.final, strict=True)
            assert dict(zip(slots, p.price, strict=True)) == expected
        transaction.set_rollback(True)


def test_the_database_refuses_a_change_and_the_audit_finds_a_forced_one():
    store(price_file())
    assert breaches() == []
    with pytest.raises(DatabaseError), transaction.atomic():
        NodeDay.objects.update(packed=bytes(384))
    with guards_off():
        NodeDay.objects.update(packed=bytes(384))
    assert breaches() == ["Price version 1 does not match its hash."]


def test_only_the_clearing_manager_imports(people):
    with pytest.raises(Forbidden):
        upload_prices(actor=people.ftr_manager, now=NOW, files=[price_file()])


def test_a_job_that_runs_again_does_not_undo_a_later_correction(people):
    store(price_file("40"))
    job = upload_prices(actor=people.clearing_manager, now=NOW, files=[price_file("50")], reason="First")
    store(price_file("60"), reason="Second")
    Job.objects.update(state=Job.State.QUEUED)
    run_job(job.pk)
    assert (queries.price_version(), benmore()[0]) == (3, 60)


@pytest.mark.postgres
@pytest.mark.django_db(transaction=True)
def test_two_imports_of_one_day_at_once_both_count():
    race(lambda: store(price_file(periods=range(1, 25))), lambda: store(price_file(periods=range(25, 49))))
    assert benmore() == [50] * 48


def test_the_command_imports_several_files(tmp_path, capsys):
    for file in price_file(name="a.csv"), price_file(name="b_I.csv"), generation_file({"BEN2201": 5}, periods=[1]):
        (tmp_path / file.name).write_bytes(file.data)
    call_command("import_prices", tmp_path / "a.csv", tmp_path / "b_I.csv", "--generation", tmp_path / "generation.csv")
    said = "Price version 1: 48 final prices, 48 interim prices, 1 generation reading at 1 node, 30 Jan 2026.\n"
    assert capsys.readouterr().out == said
    assert sorted(StoredFile.objects.values_list("name", flat=True)) == ["a.csv", "b_I.csv", "generation.csv"]


@pytest.mark.shared
def test_september_2018_gives_the_published_value_of_benmore_to_otahuhu():
    call_command("import_prices", SHARED / "data/prices/201809_Final_prices.csv.gz")
    hubs = BEN | {"OTA": Hub.at("OTA2201")}
    series = queries.hub_prices(hubs=hubs, start_date=date(2018, 9, 1), end_date=date(2018, 10, 1))
    assert PriceVersion.objects.get().final_count == 349_434
    assert (series["OTA"] - series["BEN"]).sum() // 2 == 4440_28500000
