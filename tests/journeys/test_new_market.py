"""A new market's home pages say what to do next, and stop when it is done."""

from datetime import UTC, date, datetime

from market.models import User
from market.queries import duties_of
from tests.people import make_organisation, make_user
from tests.prudential.support import give_security
from tests.register.support import make_holding

NOW = datetime(2027, 7, 2, tzinfo=UTC)


def due(user):
    return {duty.title: duty.note for duty in duties_of(user, now=NOW)}


def test_the_ftr_manager_is_led_to_staff_the_market(db):
    operator = make_user(make_organisation("FTRM", "Manager", "ftr_manager"), "operator", is_administrator=True)
    clearing = make_organisation("CLRM", "Clearing", "clearing_manager")
    make_organisation("A", "Imported A"), make_organisation("B", "Imported B")
    steps = {"Invite a colleague", "Invite the administrator of Clearing"}

    assert steps | {"Add the Authority"} <= due(operator).keys()
    assert due(operator)["Invite the administrator of Imported A"].endswith("cannot sign in: 2.")

    make_user(operator.organisation, "reviewer")
    clerk = make_user(clearing, "clerk", is_administrator=True)
    assert not steps & due(operator).keys()
    assert {"Invite a colleague", "Upload final spot prices", "Give the bank account that payers pay into"} <= due(
        clerk
    ).keys()


def test_a_new_participant_is_led_to_name_its_people_and_lodge_security(people):
    founder = make_user(gamma := make_organisation("GAMMA", "Gamma"), "founder", is_administrator=True)

    assert [*due(founder)] == [
        "Name a trader",
        "Name a signatory",
        "Lodge cash or a guarantee with the clearing manager",
    ]
    assert "Record the first lodgement of Gamma" in due(people.clearing_manager)

    make_user(gamma, "dealer", is_trader=True, is_signatory=True)
    give_security(gamma)
    assert due(User.objects.get(pk=founder.pk)) == {}
    assert "Record the first lodgement of Gamma" not in due(people.clearing_manager)


def test_the_system_operator_is_asked_for_an_ended_months_pricing_files(people):
    title = "Upload the pricing files for Jun 2027"
    assert title not in due(people.system_operator)

    make_holding(people.alpha, month=date(2027, 6, 1))
    assert due(people.system_operator)[title] == "Days without files: 30."
